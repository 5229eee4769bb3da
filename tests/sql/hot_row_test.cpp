// Rows with more undecided increments than the oracle could hold worlds for. Chosen worlds are replayed.
#include <random>

#include "tests/support/catch.hpp"
#include "tests/support/connection.hpp"

namespace bst::test {
namespace {

constexpr int hotTransactions = 300;

std::string hotGid(int number) { return "t" + std::to_string(number); }

// The same statement with the same parameters for every transaction, on Bistate and on plain SQLite.
void increment(const Connection& db, int number) {
  const StatementHandle statement = db.statement(
      "UPDATE t SET balance = balance - ?1, total = total + ?2, note = 'paid' WHERE id = ?3 AND balance >= "
      "?1");
  sqlite3_bind_int(statement.get(), 1, 1 + number * number % 9973);
  sqlite3_bind_double(statement.get(), 2, 1.0 / (number + 3));
  sqlite3_bind_int(statement.get(), 3, 1);
  REQUIRE(sqlite3_step(statement.get()) == SQLITE_DONE);
}

}  // namespace

TEST_CASE("hundreds of undecided increments on one row stay exact") {
  const std::string store = GENERATE(from_range(stores));
  const std::string columns =
      "id INTEGER PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0), total REAL, note";
  const std::string row = "); INSERT INTO t VALUES (1, 10000000, 0.1, 'paid')";
  const Connection db;
  db.exec("CREATE VIRTUAL TABLE t USING bst(" + columns + ", store=" + store + row);
  db.exec("SELECT bst_config('max_versions', 4)");

  std::mt19937 random(1);
  const Connection plain(":memory:", Connection::Kind::plain);
  plain.exec("CREATE TABLE t(" + columns + row);
  std::vector<std::string> outcomes;
  std::vector<std::string> decisions;
  for (int number = 0; number < hotTransactions; ++number) {
    const bool local = number % 10 == 9;
    const bool commits = local || random() % 2 == 0;
    if (commits) increment(plain, number);
    if (!local) db.exec("SELECT bst_begin('" + hotGid(number) + "')");
    increment(db, number);
    if (local) continue;
    db.exec("SELECT bst_prepare('" + hotGid(number) + "')");
    outcomes.push_back((commits ? "" : "not ") + hotGid(number));
    decisions.push_back((commits ? "SELECT bst_commit('" : "SELECT bst_abort('") + hotGid(number) + "')");
  }

  CHECK(db("SELECT id, note FROM t") == "1|paid");
  CHECK(db("SELECT balance FROM t") == "!undecided");
  CHECK(db("SELECT balance, bst_condition FROM t") == "!limit");
  CHECK(db("UPDATE t SET balance = balance * 2") == "!limit");
  CHECK(db("UPDATE t SET balance = balance - 9500000") == "!undecided");
  CHECK(db("UPDATE t SET balance = balance - 10000001") == "!CHECK constraint failed: balance >= 0");
  CHECK(db("UPDATE t SET balance = balance - 1 WHERE balance > 10000000; SELECT bst_changes()") == "0");
  CHECK(db("SELECT id FROM t WHERE balance >= 5000000") == "1");

  const std::string expected = plain.run("SELECT * FROM t").exact();
  CHECK(db.run("SELECT bst_assume('" + joined(outcomes, " and ") + "'); SELECT * FROM t").exact() ==
        expected);
  db.exec("SELECT bst_assume('true')");
  std::shuffle(decisions.begin(), decisions.end(), random);
  for (const std::string& decision : decisions) db.exec(decision);
  CHECK(db.run("SELECT * FROM t").exact() == expected);
  CHECK(db("SELECT bst_check()") == "ok");
}

TEST_CASE("k undecided increments by one give k + 1 versions, whose conditions are accepted back") {
  const std::string store = GENERATE(from_range(stores));
  const Connection db;
  db.exec("CREATE VIRTUAL TABLE t USING bst(n INTEGER, store=" + store + "); INSERT INTO t VALUES (0)");
  for (int number = 0; number < 40; ++number) db.prepare(hotGid(number), "UPDATE t SET n = n + 1");
  const Outcome versions = db.exec("SELECT n, bst_condition FROM t ORDER BY n");
  REQUIRE(versions.rows.size() == 41);
  db.exec("SELECT bst_commit('t7'), bst_abort('t30')");
  CHECK(db("SELECT bst_assume(" + sqlText(versions.rows[20][1].text) + "); SELECT n FROM t") == "20");
}

TEST_CASE("a hot row can be overwritten or deleted without counting its values") {
  const std::string store = GENERATE(from_range(stores));
  const Connection db;
  db.exec("CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, n INTEGER, store=" + store +
          "); INSERT INTO t VALUES (1, 0), (2, 0)");
  for (int number = 0; number < 60; ++number) {
    db.prepare(hotGid(number), "UPDATE t SET n = n + (1 << " + std::to_string(number) + ")");
  }
  db.prepare("reset", "UPDATE t SET n = 5 WHERE id = 1; DELETE FROM t WHERE id = 2");
  CHECK(db("SELECT bst_commit('reset'); SELECT * FROM t") == "1|5");
}

}  // namespace bst::test
