// A yes vote covers all of a transaction's work, and nothing keeps it from its decision.
#include "tests/support/catch.hpp"
#include "tests/support/connection.hpp"
#include "tests/support/scratch.hpp"

namespace bst::test {
namespace {

// stop() interrupts its connection.
void addStop(const Connection& db) {
  const auto stop = [](sqlite3_context* context, int, sqlite3_value**) {
    sqlite3_interrupt(sqlite3_context_db_handle(context));
    sqlite3_result_int(context, 1);
  };
  sqlite3_create_function(db.get(), "stop", 0, SQLITE_UTF8, nullptr, stop, nullptr, nullptr);
}

// `g` has one write from before the host's transaction, and one from inside it.
void writeAcrossBegin(const Connection& db) {
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(v NOT NULL); SELECT bst_begin('g'); INSERT INTO t VALUES ('debit');"
      "BEGIN; INSERT INTO t VALUES (zeroblob(50000))");
}

}  // namespace

TEST_CASE("a transaction that an error has robbed of writes cannot vote") {
  const Connection db;
  addStop(db);
  writeAcrossBegin(db);
  SECTION("the vote fills the disk") {
    CHECK(db.run("PRAGMA max_page_count = 1; SELECT bst_prepare('g')").code == SQLITE_FULL);
    db.exec("PRAGMA max_page_count = 100000");
  }
  SECTION("a statement that says OR ROLLBACK fails, by its constraint or otherwise") {
    CHECK_FALSE(
        db.run(GENERATE("INSERT OR ROLLBACK INTO t VALUES (NULL)", "UPDATE OR ROLLBACK t SET v = stop()"))
            .ok());
  }
  SECTION("the COMMIT after the vote fails") {
    sqlite3_commit_hook(
        db.get(), [](void*) { return 1; }, nullptr);
    CHECK(db.run("SELECT bst_prepare('g'); COMMIT").code == SQLITE_CONSTRAINT_COMMITHOOK);
    sqlite3_commit_hook(db.get(), nullptr, nullptr);
  }
  REQUIRE(sqlite3_get_autocommit(db.get()) != 0);
  CHECK(db("SELECT bst_prepare('g')") == "!conflict");
  CHECK(db("SELECT bst_restart('g'); INSERT INTO t VALUES (1); SELECT bst_prepare('g')") == "prepared");
}

TEST_CASE("unread RETURNING rows hold a transaction open, and its loss forbids the vote") {
  const Connection db;
  addStop(db);
  db.exec("CREATE VIRTUAL TABLE t USING bst(v); SELECT bst_begin('g'); INSERT INTO t VALUES ('debit')");
  StatementHandle open = db.statement("INSERT INTO t VALUES ('a'), ('b') RETURNING v");
  CHECK(sqlite3_step(open.get()) == SQLITE_ROW);
  SECTION("another statement fails") {
    db.exec(GENERATE("", "BEGIN"));
    CHECK(db.run("UPDATE t SET v = stop()").code == SQLITE_INTERRUPT);
  }
  SECTION("it fails itself, after another has succeeded") {
    db.exec("INSERT INTO t VALUES ('credit')");
    sqlite3_interrupt(db.get());
    CHECK(sqlite3_step(open.get()) == SQLITE_INTERRUPT);
  }
  open.reset();
  CHECK(db("SELECT bst_prepare('g')") == "!conflict");
}

TEST_CASE("work that a restart has dropped cannot vote when an error undoes the restart") {
  const Connection db;
  db.exec("CREATE VIRTUAL TABLE t USING bst(v); SELECT bst_begin('g'); INSERT INTO t VALUES ('old')");
  db.exec(GENERATE("", "SELECT bst_adjourn('g')"));
  db.exec(
      "BEGIN; SELECT bst_restart('g'); INSERT INTO t VALUES (zeroblob(50000)); PRAGMA max_page_count = 1");
  CHECK(db.run("SELECT bst_prepare('g') AS rollback").code == SQLITE_FULL);
  CHECK(db("PRAGMA max_page_count = 100000; SELECT bst_prepare('g')") == "!conflict");
  CHECK(db("SELECT bst_restart('g'); INSERT INTO t VALUES (1); SELECT bst_prepare('g')") == "prepared");
}

TEST_CASE("an open scan that reads a decision which is then rolled back forbids the vote") {
  const Connection db;
  db.exec("CREATE VIRTUAL TABLE t USING bst(v); INSERT INTO t VALUES (1), (2)");
  db.prepare("p", "UPDATE t SET v = 99 WHERE rowid = 2");
  db.exec("SELECT bst_begin('g'); BEGIN");
  const StatementHandle scan = db.statement("SELECT v FROM t");
  CHECK(sqlite3_step(scan.get()) == SQLITE_ROW);
  db.exec("SELECT bst_commit('p')");
  CHECK(sqlite3_step(scan.get()) == SQLITE_ROW);
  CHECK(sqlite3_column_int(scan.get(), 0) == 99);
  sqlite3_reset(scan.get());
  CHECK(db("ROLLBACK; SELECT bst_prepare('g')") == "!conflict");
}

TEST_CASE("work that has seen more than a restored backup cannot vote") {
  const Scratch scratch;
  const Connection db(scratch.file());
  const Connection other(scratch.file());
  const Connection backup;
  db.exec("CREATE VIRTUAL TABLE t USING bst(k UNIQUE); INSERT INTO t VALUES ('a'); SELECT bst_begin('g')");
  backup.copyFrom(other);
  other.exec("DELETE FROM t");
  db.exec("INSERT INTO t VALUES ('a')");
  other.copyFrom(backup);
  CHECK(db("SELECT * FROM t") == "!conflict");
  other.exec("INSERT INTO t VALUES ('b'), ('c'), ('d')");
  CHECK(db("SELECT bst_prepare('g')") == "!state");
}

TEST_CASE("a rollback that the application asks for leaves the rest of the work") {
  const Connection db;
  writeAcrossBegin(db);
  db.exec("ROLLBACK");
  CHECK_FALSE(db.run("INSERT INTO t VALUES (1), (NULL)").ok());
  CHECK_FALSE(db.run("SELECT bst_exec('INSERT INTO t VALUES (1), (NULL)')").ok());
  CHECK(db("SELECT bst_prepare('g'), bst_commit('g'); SELECT v FROM t") == "debit");
}

TEST_CASE(
    "wherever a vote is interrupted, it is not repeated on part of the work, or shown unless it can commit") {
  for (int point = 1, left = 0; left <= 0; ++point) {
    INFO(point);
    const Connection db;
    writeAcrossBegin(db);
    left = point;
    sqlite3_progress_handler(
        db.get(), 1, [](void* steps) { return --*static_cast<int*>(steps) == 0 ? 1 : 0; }, &left);
    db.run("SELECT bst_prepare('g')");
    sqlite3_progress_handler(db.get(), 0, nullptr, nullptr);
    const bool shown = db("SELECT bst_status('g')") == "prepared";
    const bool committed = db.run("COMMIT").ok();
    REQUIRE((committed || !shown));
    const std::string rows = db("SELECT bst_prepare('g'), bst_commit('g'); SELECT count(*) FROM t");
    REQUIRE(rows == (committed ? "2" : "!conflict"));
  }
}

TEST_CASE("a row that is too long is refused before the vote, and never after it") {
  const Connection db;
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(a, b, c); CREATE VIRTUAL TABLE other USING bst(v);"
      "INSERT INTO t VALUES (zeroblob(60000), NULL, NULL)");
  SECTION("the voter's limit is low") {
    sqlite3_limit(db.get(), SQLITE_LIMIT_LENGTH, 100000);
    db.prepare("first", "UPDATE t SET b = zeroblob(30000)");
    CHECK(db.run("SELECT bst_begin('g'); UPDATE t SET c = zeroblob(20000); SELECT bst_prepare('g')").code ==
          SQLITE_TOOBIG);
    CHECK(db("SELECT bst_abort('g'), bst_commit('first'); SELECT length(b), c FROM t") == "30000|NULL");
  }
  SECTION("a local write fails whole, without a statement journal") {
    sqlite3_limit(db.get(), SQLITE_LIMIT_LENGTH, 100000);
    db.prepare("g", "UPDATE t SET b = 1");
    CHECK(db.run("BEGIN; UPDATE t SET c = zeroblob(60000) WHERE rowid = 1").code == SQLITE_TOOBIG);
    CHECK(db("COMMIT; SELECT bst_commit('g'); SELECT length(a), b, c FROM t") == "60000|1|NULL");
  }
  SECTION("stored work and the log of validation may be longer than a row") {
    sqlite3_limit(db.get(), SQLITE_LIMIT_LENGTH, 100000);
    db.exec(
        "SELECT bst_begin('g'); INSERT INTO other VALUES (zeroblob(60000)), (zeroblob(60000)); SELECT "
        "bst_adjourn('g'); UPDATE t SET b = 1");
    CHECK(db("SELECT bst_prepare('g'), bst_commit('g'); SELECT count(*) FROM other") == "2");
  }
  SECTION("only the decider's is") {
    db.prepare("g", "UPDATE t SET b = zeroblob(60000)");
    sqlite3_limit(db.get(), SQLITE_LIMIT_LENGTH, 100000);
    db.exec(GENERATE("", "INSERT INTO other VALUES (1)"));
    CHECK(db("SELECT bst_commit('g'); SELECT length(b) FROM t") == "60000");
    CHECK(sqlite3_limit(db.get(), SQLITE_LIMIT_LENGTH, -1) == 100000);
  }
  CHECK(db("SELECT bst_check()") == "ok");
}

TEST_CASE("UTF-16 text that would not survive a version is refused") {
  const bool little = GENERATE(true, false);
  const auto text = [&](std::string units) {
    for (std::size_t at = 0; little && at < units.size(); at += 4)
      units.replace(at, 4, units.substr(at + 2, 2) + units.substr(at, 2));
    return "CAST(x'" + units + "' AS TEXT)";
  };
  const std::string broken = text(GENERATE("d800", "d8000061", "0061dc00", "0061ffff", "0061fffe"));
  const std::string sound = text("0061d83dde000000fffdfeff");
  const Connection db;
  db.exec(std::string("PRAGMA encoding = 'UTF-16") + (little ? "le'" : "be'") +
          "; CREATE TABLE t(word, n); INSERT INTO t VALUES (" + broken + ", 0)");
  CHECK_THAT(db.run("SELECT bst_enable('t')").message,
             Catch::Matchers::StartsWith(
                 "bst: unsupported: t cannot become a bst table: in its column word, UTF-16"));
  db.exec("UPDATE t SET word = " + sound + "; SELECT bst_enable('t')");
  CHECK(db("INSERT INTO t VALUES (" + broken + ", 0)") == "!unsupported");
  CHECK(db("UPDATE t SET word = " + broken) == "!unsupported");
  db.prepare("g", "UPDATE t SET n = 1");
  CHECK(db("UPDATE t SET n = n * 2; SELECT bst_abort('g'); SELECT hex(word) = hex(" + sound + ") FROM t") ==
        "1");
}

}  // namespace bst::test
