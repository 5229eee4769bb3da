// A database in memory on which a fuzzer can run any SQL.
#pragma once

#include <string>

#include "tests/support/connection.hpp"
#include "tests/support/specimen.hpp"

namespace bst::test {

// It reaches no file, and stops statements that run long or build large values.
class Sandbox {
 public:
  explicit Sandbox(const Connection* original = nullptr, Connection::Kind kind = Connection::Kind::bistate)
      : db(":memory:", kind) {
    if (original != nullptr) db.copyFrom(*original);
    sqlite3_limit(db.get(), SQLITE_LIMIT_ATTACHED, 0);
    sqlite3_limit(db.get(), SQLITE_LIMIT_LENGTH, 100000);
    sqlite3_progress_handler(
        db.get(), 1000, [](void* left) { return --*static_cast<int*>(left) < 0 ? 1 : 0; }, &budget_);
  }
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;

  bool exhausted() const { return budget_ < 0; }

  const Connection db;

 private:
  int budget_ = 300;
};

inline Connection specimenInMemory(const std::string& store) {
  Connection db;
  fillSpecimen(db, store);
  return db;
}

}  // namespace bst::test
