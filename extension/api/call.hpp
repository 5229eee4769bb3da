// How the C API reaches a connection's state: from inside a SQL function. That holds SQLite's mutex, leaves
// errors in sqlite3_errmsg, and lets shadow tables be written in defensive mode.
#pragma once

#include "transaction/connection.hpp"

namespace bst {

using CallBody = void (*)(const void* closure, Connection& connection);
int callOn(sqlite3* db, CallBody body, const void* closure) noexcept;

// Returns the result code of what `body` throws.
template <typename Body>
int callOn(sqlite3* db, const Body& body) noexcept {
  return callOn(
      db,
      [](const void* closure, Connection& connection) { (*static_cast<const Body*>(closure))(connection); },
      &body);
}

inline std::string schemaOrMain(const char* schema) { return schema != nullptr ? schema : "main"; }

// Throws `invalid` on a null pointer.
std::string requiredText(const char* text, const char* what);

}  // namespace bst
