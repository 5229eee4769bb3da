// Work counted in steps of SQLite's virtual machine, which unlike time is the same on every run.
#pragma once

#include <cstdint>
#include <string>

#include "tests/support/connection.hpp"

namespace bst::test {

// Counts the steps of all of a connection's statements, the extension's inner ones included.
class StepCounter {
 public:
  explicit StepCounter(const Connection& db) : db_(db.get()) {
    const auto step = [](void* count) {
      ++*static_cast<std::uint64_t*>(count);
      return 0;
    };
    sqlite3_progress_handler(db_, 1, step, &count_);
  }
  ~StepCounter() { sqlite3_progress_handler(db_, 0, nullptr, nullptr); }
  StepCounter(const StepCounter&) = delete;
  StepCounter& operator=(const StepCounter&) = delete;

  std::uint64_t count() const { return count_; }

 private:
  sqlite3* db_;
  std::uint64_t count_ = 0;
};

// A WITH clause for the table numbers(n), from 1 to `last`.
inline std::string countTo(int last) {
  return "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers LIMIT " +
         std::to_string(last) + ")";
}

}  // namespace bst::test
