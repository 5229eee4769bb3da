// SQLITE_LIMIT_LENGTH, which bounds a row as well as a value, and which each connection sets for itself.
#pragma once

#include <climits>

#include "sqlite/database.hpp"

namespace bst {

inline std::size_t lengthLimit(const Database& database) {
  return static_cast<std::size_t>(sqlite3_limit(database.handle(), SQLITE_LIMIT_LENGTH, -1));
}

// Lifts the limit while it lives, for Bistate's own records, and for rows that have passed another
// connection's.
class AnyLength {
 public:
  explicit AnyLength(const Database& database)
      : handle_(database.handle()), before_(sqlite3_limit(handle_, SQLITE_LIMIT_LENGTH, INT_MAX)) {}
  AnyLength(const AnyLength&) = delete;
  AnyLength& operator=(const AnyLength&) = delete;
  ~AnyLength() { sqlite3_limit(handle_, SQLITE_LIMIT_LENGTH, before_); }

 private:
  sqlite3* handle_;
  int before_;
};

}  // namespace bst
