// Makes a call atomic, inside or outside the host's transaction.
#pragma once

#include "sqlite/database.hpp"

namespace bst {

// Rolls back on destruction unless released. SQLite refuses one while a writing statement is running.
class Savepoint {
 public:
  explicit Savepoint(Database& database);
  Savepoint(const Savepoint&) = delete;
  Savepoint& operator=(const Savepoint&) = delete;
  ~Savepoint();

  // Commits, unless the host has a transaction open.
  void release();

  // Rolls back now. It fails if SQLite has run out of memory after a change to the schema, or has reported an
  // interrupt for a release that took effect.
  bool undo() noexcept;

 private:
  Database& database_;
  bool outermost_;
  bool wasOwn_ = false;
  bool released_ = false;
  Statement rollback_;
  Statement release_;
  Statement anyWrite_;
};

}  // namespace bst
