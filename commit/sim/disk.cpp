#include "commit/sim/disk.hpp"

#include <bistate.h>

#include <cstdint>

#include "commit/node/database.hpp"

namespace bistate::commit::sim {

Disk::Disk(const std::string& setupSql)
    : uri_("file:/disk-" + std::to_string(reinterpret_cast<std::uintptr_t>(this)) + "?vfs=memdb"),
      keeper_(connect()) {
  expectOk(keeper_.get(), sqlite3_exec(keeper_.get(), setupSql.c_str(), nullptr, nullptr, nullptr));
}

Connection Disk::connect() const {
  sqlite3* db = nullptr;
  const int code = sqlite3_open_v2(uri_.c_str(), &db,
                                   SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI, nullptr);
  Connection connection(db);
  expectOk(db, code);
  expectOk(db, bst_init(db));
  return connection;
}

}  // namespace bistate::commit::sim
