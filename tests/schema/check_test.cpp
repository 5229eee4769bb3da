// bst_check.
#include "tests/support/catch.hpp"
#include "tests/support/connection.hpp"

namespace bst::test {
namespace {

// Versions, terms, a log, and a transaction of each kind: spread, staged, adjourned and decided.
void fillForCheck(const Connection& db, const std::string& store) {
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, u TEXT UNIQUE, n INTEGER, store=" + store +
      "); INSERT INTO t VALUES (1, 'a', 0), (2, 'b', 0), (3, 'c', 0); SELECT bst_abort('gone');"
      "SELECT bst_begin('waiting'); UPDATE t SET n = 1 WHERE id = 3; SELECT bst_adjourn('waiting')");
  db.prepare("one", "UPDATE t SET n = n + 5 WHERE id = 1; UPDATE t SET u = 'B' WHERE id = 2");
  db.prepare("two", "INSERT INTO t VALUES (4, 'd', 0); UPDATE t SET n = n + 1 WHERE id = 4");
  db.prepare("three", "INSERT INTO t VALUES (5, 'e', 0)");
}

}  // namespace

TEST_CASE("a sound file is ok, and checking it writes nothing") {
  const Connection db;
  CHECK(db("SELECT bst_check(); SELECT count(*) FROM sqlite_schema") == "0");
  CHECK(db("SELECT bst_check('nowhere')") == "!unknown");
  fillForCheck(db, GENERATE("fast", "disk", "ram"));
  CHECK(db("SELECT bst_begin('mine'); UPDATE t SET n = 2 WHERE id = 3; SELECT bst_assume('one'); SELECT "
           "bst_check()") == "ok");
  CHECK(db("PRAGMA query_only = ON; SELECT bst_check('main')") == "ok");
  CHECK(bst_check(db.get(), nullptr) == SQLITE_OK);
}

TEST_CASE("bst_check names the invariant that is broken") {
  const auto [damage, named] = GENERATE(table<std::string, std::string>({
      {"UPDATE bst_file_header SET prepared = 9", "miscounts the prepared"},
      {"UPDATE bst_file_header SET unvoted = 0", "have not voted"},
      {"UPDATE bst_file_header SET clock = 3", "clock"},
      {"INSERT INTO bst_file_decisions VALUES (2, 1, NULL)", "logged decision"},
      {"UPDATE t_bstversions SET bst_version = bst_version + 0.5", "no number"},
      {"PRAGMA writable_schema = ON; DELETE FROM sqlite_schema WHERE name IN ('t', 'bst_file'); PRAGMA "
       "writable_schema = RESET",
       "without bst_file"},
      {"DELETE FROM bst_file_outcomes", "miscounts the outcomes"},
      {"UPDATE bst_file_outcomes SET gid = 'one'", "both undecided and decided"},
      {"UPDATE bst_file_transactions SET work = NULL WHERE gid = 'waiting'", "stored work"},
      {"UPDATE bst_file_transactions SET work = x'05' WHERE gid = 'waiting'", "corrupt"},
      {"UPDATE bst_file_log SET kind = 7", "validation log"},
      {"UPDATE bst_file_rules SET if_commits = id", "rule"},
      {"DELETE FROM bst_file_tables", "list of tables"},
      {"DROP TABLE t_bstterms", "t_bstterms"},
      {"DROP INDEX bst_2_unique_1_bstrows", "is missing"},
      {"ALTER TABLE t_bstrows ADD extra", "columns"},
      {"INSERT INTO t_bstrows VALUES (2, 'z', 0)", "both certain and undecided"},
      {"UPDATE t_bstversions SET bst_stored = 1 WHERE id = 2", "same world"},
      {"UPDATE t_bstversions SET u = 'b' WHERE id = 2", "are equal"},
      {"UPDATE t_bstrows SET u = 'B'", "unique key"},
      {"UPDATE t_bstrows SET u = 'e'", "unique key"},
      {"UPDATE t_bstversions SET u = 'a' WHERE id = 4", "unique key"},
      {"UPDATE t_bstterms SET delta = 6", "reach"},
      {"UPDATE t_bstversions SET bst_stored = (SELECT bst_stored FROM t_bstversions WHERE id = 4) WHERE id = "
       "1",
       "without its row"},
      {"INSERT INTO t_bstterms VALUES (3, 2, 2, 1, 1)", "terms of no undecided row"},
      {"DELETE FROM bst_file_mentions WHERE row = 2", "misses"},
      {"INSERT INTO bst_file_mentions SELECT var, tbl, 3, 0 FROM bst_file_mentions LIMIT 1",
       "does not depend"},
  }));
  const Connection db;
  fillForCheck(db, "disk");
  db.exec(damage);
  const Outcome checked = db.run("SELECT bst_check()");
  INFO(damage << " gives " << checked.message);
  CHECK(checked.code == SQLITE_CORRUPT_VTAB);
  CHECK(checked.message.find(named) != std::string::npos);
}

}  // namespace bst::test
