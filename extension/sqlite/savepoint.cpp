#include "sqlite/savepoint.hpp"

#include <utility>

namespace bst {

Savepoint::Savepoint(Database& database)
    : database_(database),
      outermost_(!database.inTransaction()),
      rollback_(database.use(outermost_ ? "ROLLBACK" : "ROLLBACK TO bst_call")),
      release_(database.use("RELEASE bst_call")),
      anyWrite_(database.use("BEGIN IMMEDIATE")) {
  Statement open = database.use("SAVEPOINT bst_call");
  const int code = sqlite3_step(open.handle());
  if (code == SQLITE_DONE) {
    wasOwn_ = std::exchange(database.ownTransaction_, database.ownTransaction_ || outermost_);
    return;
  }
  if ((code & 0xff) == SQLITE_BUSY) {
    throw Error(Reason::state,
                "this call cannot be made while a writing statement is running; make it from a SELECT");
  }
  // An interrupt can be reported after the savepoint has been opened.
  if (outermost_) undo();
  throw Error(code, sqlite3_errstr(code));
}

Savepoint::~Savepoint() {
  if (!released_) undo();
  database_.ownTransaction_ = wasOwn_;
}

bool Savepoint::undo() noexcept {
  released_ = true;
  const auto open = [&] { return database_.inTransaction(); };
  const auto runs = [](Statement& statement) {
    statement.reset();
    return sqlite3_step(statement.handle()) == SQLITE_DONE;
  };
  release_.reset();
  if (!open() || (runs(rollback_) && (outermost_ || runs(release_)))) return true;
  // While the connection is interrupted or out of memory no ROLLBACK can run, but a write that fails for that
  // reason makes SQLite roll the transaction back.
  if (open()) runs(anyWrite_);
  // After a change to the schema that write would have to be prepared anew, which an interrupt forbids too.
  // Opening a blob is a write that needs no parser. No row has this id.
  sqlite3_blob* none = nullptr;
  if (open()) sqlite3_blob_open(database_.handle(), "main", "sqlite_master", "sql", -1, 1, &none);
  sqlite3_blob_close(none);
  if (open() && outermost_) runs(rollback_);
  return !open();
}

void Savepoint::release() {
  release_.run();
  released_ = true;
}

}  // namespace bst
