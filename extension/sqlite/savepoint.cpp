#include "sqlite/savepoint.hpp"

namespace bst {

Savepoint::Savepoint(Database& database, Query anyWrite)
    : database_(database),
      anyWrite_(std::move(anyWrite)),
      outermost_(sqlite3_get_autocommit(database.handle()) != 0),
      rollback_(database.use(outermost_ ? "ROLLBACK" : "ROLLBACK TO bst_call")),
      release_(database.use("RELEASE bst_call")) {
  Statement open = database.use("SAVEPOINT bst_call");
  const int code = sqlite3_step(open.handle());
  if (code == SQLITE_DONE) return;
  if ((code & 0xff) != SQLITE_BUSY) throw database.error();
  throw Error(Reason::state,
              "this call cannot be made while a writing statement is running; make it from a SELECT");
}

Savepoint::~Savepoint() {
  const auto open = [&] { return sqlite3_get_autocommit(database_.handle()) == 0; };
  if (released_ || !open()) return;
  release_.reset();
  if (sqlite3_step(rollback_.handle()) == SQLITE_DONE &&
      (outermost_ || sqlite3_step(release_.handle()) == SQLITE_DONE)) {
    return;
  }
  if (open() && !anyWrite_->idle.empty()) {
    sqlite3_step(anyWrite_->idle.back());
    sqlite3_reset(anyWrite_->idle.back());
  }
  if (!open() || !outermost_) return;
  rollback_.reset();
  sqlite3_step(rollback_.handle());
}

void Savepoint::release() {
  release_.run();
  released_ = true;
}

}  // namespace bst
