#include "tests/support/specimen.hpp"

namespace bst::test {
namespace {

std::vector<std::string> firstCells(const Outcome& outcome) {
  std::vector<std::string> cells;
  cells.reserve(outcome.rows.size());
  for (const Row& row : outcome.rows) cells.push_back(row[0].text);
  return cells;
}

std::vector<std::string> quotedColumns(const Connection& db, const std::string& table, const char* which) {
  std::vector<std::string> names =
      firstCells(db.exec("SELECT name FROM pragma_table_info(" + sqlText(table) + ") WHERE " + which));
  for (std::string& name : names) name = sqlName(name);
  return names;
}

}  // namespace

void fillSpecimen(const Connection& db, const std::string& store) {
  db.exec(
      "PRAGMA page_size = 512;"
      "CREATE VIRTUAL TABLE account USING bst(id INTEGER PRIMARY KEY, owner TEXT COLLATE NOCASE UNIQUE,"
      " balance INTEGER NOT NULL DEFAULT 0 CHECK (balance >= 0), interest REAL, store=" +
      store +
      ");"
      "CREATE VIRTUAL TABLE entry USING bst(name TEXT PRIMARY KEY, data, INDEX(data), store=" +
      store +
      ");"
      "INSERT INTO account VALUES (1, 'Ada', 100, 0.5), (2, 'Bob', 200, 0.25), (3, 'Cy', 300, NULL);"
      "INSERT INTO entry VALUES ('a', x'00ff'), ('b', 1.5), ('c', NULL);"
      "SELECT bst_config('max_worlds', 99), bst_abort('refused')");
  db.prepare("settled", "INSERT INTO entry VALUES ('d', 4)");
  db.exec("SELECT bst_commit('settled')");
  db.prepare("pay",
             "UPDATE account SET balance = balance - 30, interest = interest + 0.125 WHERE id = 1;"
             "UPDATE account SET balance = balance + 30 WHERE id = 2; UPDATE entry SET data = 'paid' WHERE "
             "name = 'a'");
  db.exec(
      "SELECT bst_begin('waiting'); UPDATE entry SET data = data * 2 WHERE name = 'b';"
      "INSERT INTO account VALUES (4, 'Di', 40, NULL); SELECT bst_adjourn('waiting');"
      "SELECT bst_begin('overtaken'); UPDATE entry SET data = 0 WHERE name = 'c' AND data IS NULL; SELECT "
      "bst_adjourn('overtaken');"
      "UPDATE entry SET data = 3 WHERE name = 'c'; UPDATE account SET balance = balance + 5 WHERE id = 1");
  db.prepare("close \"3\"",
             "DELETE FROM account WHERE id = 3; UPDATE entry SET data = typeof(data) WHERE name = 'a'");
  db.prepare("reader", "SELECT owner FROM account WHERE id = 2");
  db.prepare("fee", "UPDATE account SET balance = balance - 1 WHERE id = 1");
}

std::vector<std::string> specimenStatements() {
  return {
      "SELECT * FROM bst_transactions",
      "SELECT * FROM bst_outcomes",
      "SELECT *, bst_condition FROM account",
      "SELECT *, bst_condition FROM entry ORDER BY data",
      "SELECT * FROM bst_query('SELECT sum(balance) FROM account')",
      "SELECT * FROM bst_query('SELECT group_concat(name || interest) FROM entry, account')",
      "SELECT * FROM bst_bounds('SELECT balance FROM account WHERE id = 1')",
      "SELECT bst_assume('all'); SELECT * FROM account WHERE owner >= 'b'",
      "SELECT bst_assume('true'); UPDATE account SET balance = balance + 1",
      "SELECT bst_prepare('waiting')",
      "SELECT bst_restart('overtaken'); REPLACE INTO entry VALUES ('a', 1); SELECT bst_prepare('overtaken')",
      "SELECT bst_commit('pay')",
      "UPDATE account SET balance = balance * 2",
      "SELECT bst_abort(gid) FROM bst_transactions",
      "SELECT * FROM account, entry"};
}

std::vector<std::string> filledShadowTables(const Connection& db) {
  std::vector<std::string> tables =
      firstCells(db.exec("SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0 AND name GLOB "
                         "'*bst*' ORDER BY name"));
  std::erase_if(
      tables, [&](const std::string& table) { return db("SELECT count(*) FROM " + sqlName(table)) == "0"; });
  return tables;
}

std::string rowPicker(const Connection& db, const std::string& table, unsigned choice) {
  const std::string from = " FROM " + sqlName(table);
  const std::vector<std::string> key = quotedColumns(db, table, "pk > 0");
  const std::string columns = key.empty() ? "rowid" : joined(key, ", ");
  return '(' + columns + ") = (SELECT " + columns + from + " LIMIT 1 OFFSET " + std::to_string(choice) +
         " % (SELECT count(*)" + from + "))";
}

std::string columnPicker(const Connection& db, const std::string& table, unsigned choice) {
  const std::vector<std::string> columns = quotedColumns(db, table, "true");
  return columns[choice % columns.size()];
}

}  // namespace bst::test
