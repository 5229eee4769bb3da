// Makes a call atomic, inside or outside the host's transaction.
#pragma once

#include "sqlite/database.hpp"

namespace bst {

// Rolls back on destruction unless released. SQLite refuses one while a writing statement is running.
class Savepoint {
 public:
  // `anyWrite` is a harmless write to the file. While the connection is interrupted or out of memory no
  // ROLLBACK can run, but a write that fails makes SQLite roll the transaction back.
  Savepoint(Database& database, Query anyWrite);
  Savepoint(const Savepoint&) = delete;
  Savepoint& operator=(const Savepoint&) = delete;
  ~Savepoint();

  // Commits, unless the host has a transaction open.
  void release();

 private:
  Database& database_;
  Query anyWrite_;
  bool outermost_;
  bool released_ = false;
  Statement rollback_;
  Statement release_;
};

}  // namespace bst
