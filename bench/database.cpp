#include "bench/database.hpp"

#include <bistate.h>

namespace bench {

Database::Database(const Store& store, Int rows) : connection_(directory_.path() / "bench.db") {
  connection_.check(bst_init(connection_.handle()));
  connection_.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536");
  const std::string columns = "id INTEGER PRIMARY KEY, owner TEXT, balance INTEGER";
  connection_.execute(store ? "CREATE VIRTUAL TABLE account USING bst(" + columns + ", store=" + *store + ")"
                            : "CREATE TABLE account(" + columns + ")");
  run("BEGIN");
  tpcc::Statement& insert = statement("INSERT INTO account VALUES (?1, 'owner ' || ?1, ?2)");
  for (Int id = 1; id <= rows; ++id) insert.run(std::initializer_list<tpcc::Value>{id, openingBalance});
  run("COMMIT");
  connection_.execute("PRAGMA wal_checkpoint(TRUNCATE)");
}

tpcc::Statement& Database::statement(const std::string& sql) {
  return statements_.try_emplace(sql, connection_, sql).first->second;
}

void Database::run(const std::string& sql, Parameters parameters, const tpcc::RowVisitor& visit) {
  statement(sql).run(parameters, visit);
}

Int Database::integer(const std::string& sql, Parameters parameters) {
  Int result = 0;
  run(sql, parameters, [&](tpcc::Row row) { result = tpcc::integer(row[0]); });
  return result;
}

std::string Database::prepare(const std::function<void()>& work) {
  std::string gid = 't' + std::to_string(++gids_);
  run("BEGIN");
  connection_.check(bst_begin(connection_.handle(), nullptr, gid.c_str()));
  work();
  connection_.check(bst_prepare(connection_.handle(), nullptr, gid.c_str(), nullptr));
  run("COMMIT");
  return gid;
}

void Database::commit(const std::string& gid) {
  connection_.check(bst_commit(connection_.handle(), nullptr, gid.c_str()));
}

void Database::abort(const std::string& gid) {
  connection_.check(bst_abort(connection_.handle(), nullptr, gid.c_str()));
}

}  // namespace bench
