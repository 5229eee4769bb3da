// Closing, copying and killing, and what the application owns on its connection.
#include "tests/support/catch.hpp"
#include "tests/support/connection.hpp"
#include "tests/support/process.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/work.hpp"

namespace bst::test {
namespace {

// Leaves one transaction prepared and one adjourned.
void leaveInDoubt(const Connection& db, const std::string& store) {
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, v INTEGER CHECK (v + id > 0), w DEFAULT 0, "
      "INDEX(w), store=" +
      store + "); INSERT INTO t(id, v) VALUES (1, 10), (2, 20)");
  db.prepare("voted", "UPDATE t SET v = v + 1 WHERE id = 1; INSERT INTO t(id, v) VALUES (3, 30)");
  db.exec("SELECT bst_begin('waiting'); DELETE FROM t WHERE id = 2; SELECT bst_adjourn('waiting')");
}

void checkInDoubt(const Connection& db) {
  CHECK(db("SELECT v, bst_condition FROM t ORDER BY v") == "10|not voted; 11|voted; 20|true; 30|voted");
  CHECK(db("SELECT bst_prepare('waiting'), bst_commit('waiting'), bst_commit('voted'); SELECT v FROM t ORDER "
           "BY v") == "11; 30");
  CHECK(db("SELECT bst_check()") == "ok");
}

}  // namespace

TEST_CASE("sqlite3_close needs no call before it, and survives a host that finalizes every statement") {
  const std::string store = GENERATE(from_range(stores));
  const bool finalizing = GENERATE(false, true);
  const char* const last = GENERATE("SELECT 1", "SELECT bst_begin('open'); UPDATE t SET w = 1",
                                    "BEGIN; UPDATE t SET w = 1; SELECT bst_commit('voted')");
  const Scratch scratch;
  Connection db(scratch.file());
  db.exec("PRAGMA synchronous = OFF");
  leaveInDoubt(db, store);
  db.exec(std::string("SELECT *, bst_condition FROM t; SELECT * FROM bst_transactions;") + last);
  while (sqlite3_stmt* statement = finalizing ? sqlite3_next_stmt(db.get(), nullptr) : nullptr) {
    sqlite3_finalize(statement);
  }
  CHECK(sqlite3_close(db.release()) == SQLITE_OK);
  checkInDoubt(Connection(scratch.file()));
}

TEST_CASE("a connection that only decided, or did nothing, closes") {
  const Scratch scratch;
  leaveInDoubt(Connection(scratch.file()), "fast");
  for (const char* sql : {"", "SELECT bst_status('voted')", "SELECT bst_commit('voted')"}) {
    Connection db(scratch.file());
    db.exec(sql);
    CHECK(sqlite3_close(db.release()) == SQLITE_OK);
  }
}

TEST_CASE("the backup API carries undecided transactions, even into a connection that is in use") {
  const std::string store = GENERATE(from_range(stores));
  const Connection source;
  leaveInDoubt(source, store);
  const Connection copy;
  copy.exec("CREATE VIRTUAL TABLE t USING bst(v, store=" + store + ")");
  copy.prepare("other", "INSERT INTO t VALUES (1)");
  CHECK(copy("SELECT v, bst_condition FROM t") == "1|other");
  CHECK_NOTHROW(copy.copyFrom(source));
  checkInDoubt(copy);
}

TEST_CASE("undecided transactions survive kill -9, and uncommitted calls do not") {
  const std::string store = GENERATE(from_range(stores));
  const std::string journal = GENERATE("delete", "wal");
  const Scratch scratch;
  Process child([&](const Process::Report& report) {
    const Connection db(scratch.file());
    db.exec("PRAGMA cache_size = 1; PRAGMA journal_mode = " + journal);
    leaveInDoubt(db, store);
    db.exec("BEGIN; SELECT bst_abort('voted'); UPDATE t SET w = zeroblob(100000)");
    report("ready");
    sqlite3_sleep(60000);
  });
  REQUIRE(child.nextLine() == "ready");
  child.kill();
  checkInDoubt(Connection(scratch.file()));
}

TEST_CASE("in defensive mode the extension works, and the shadow tables of a table cannot be written") {
  const std::string store = GENERATE(from_range(stores));
  const Scratch scratch;
  const auto defensive = [&] {
    Connection db(scratch.file());
    sqlite3_db_config(db.get(), SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
    db.exec("PRAGMA synchronous = OFF; PRAGMA trusted_schema = OFF");
    return db;
  };
  leaveInDoubt(defensive(), store);
  const Connection db = defensive();
  const Outcome shadows =
      db.exec("SELECT name FROM sqlite_schema WHERE type = 'table' AND name GLOB '*_*' AND rootpage > 0");
  CHECK_FALSE(shadows.rows.empty());
  for (const Row& shadow : shadows.rows) {
    CHECK(db("DELETE FROM " + shadow[0].text) == "!table " + shadow[0].text + " may not be modified");
  }
  CHECK(bst_begin(db.get(), nullptr, "direct") == SQLITE_OK);
  db.exec("UPDATE t SET w = 5 WHERE id = 1");
  CHECK(bst_prepare(db.get(), nullptr, "direct", nullptr) == SQLITE_OK);
  CHECK(bst_commit(db.get(), nullptr, "direct") == SQLITE_OK);
  checkInDoubt(db);
}

TEST_CASE("a read-only connection reads, and cannot decide") {
  const Scratch scratch;
  leaveInDoubt(Connection(scratch.file()), GENERATE(from_range(stores)));
  const Connection db("file:" + scratch.file() + "?mode=ro");
  CHECK(db("SELECT bst_assume('voted'); SELECT sum(v) FROM t") == "61");
  CHECK(db.run("SELECT bst_commit('voted')").code == SQLITE_READONLY);
  CHECK(db("SELECT bst_status('voted'), bst_check()") == "prepared|ok");
}

TEST_CASE("the application's hooks stay its own") {
  struct Calls {
    int authorizer = 0;
    int trace = 0;
    int commit = 0;
    int rollback = 0;
    int veto = 0;
  } calls;
  const Connection db(":memory:", Connection::Kind::plain);
  sqlite3_set_authorizer(
      db.get(),
      [](void* to, int, const char*, const char*, const char*, const char*) {
        return static_cast<Calls*>(to)->authorizer++ * 0;
      },
      &calls);
  sqlite3_trace_v2(
      db.get(), SQLITE_TRACE_STMT,
      [](unsigned, void* to, void*, void*) { return static_cast<Calls*>(to)->trace++; }, &calls);
  sqlite3_commit_hook(
      db.get(), [](void* to) { return ++static_cast<Calls*>(to)->commit * static_cast<Calls*>(to)->veto; },
      &calls);
  sqlite3_rollback_hook(
      db.get(), [](void* to) { ++static_cast<Calls*>(to)->rollback; }, &calls);
  REQUIRE(bst_init(db.get()) == SQLITE_OK);
  leaveInDoubt(db, "ram");

  calls = {.veto = 1};
  CHECK_FALSE(db.run("SELECT bst_abort('voted')").ok());
  CHECK_FALSE(db.run("SELECT bst_prepare('waiting')").ok());
  CHECK(std::min({calls.authorizer, calls.trace, calls.commit, calls.rollback}) > 0);
  calls.veto = 0;
  checkInDoubt(db);
}

TEST_CASE("a dead connection's transaction cannot grow the log for good, and adjourned ones outlast it") {
  const Scratch scratch;
  const Connection db(scratch.file());
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, v); CREATE VIRTUAL TABLE busy USING bst(n);"
      "INSERT INTO t VALUES (1, 0), (2, 0), (3, 0)");
  db.prepare("early", "UPDATE t SET v = 5 WHERE id = 3");
  db.exec(
      "SELECT bst_begin('apart'); SELECT bst_assume('early'); UPDATE t SET v = 1 WHERE id = 1;"
      "SELECT bst_adjourn('apart');"
      "SELECT bst_begin('overtaken'); UPDATE t SET v = 1 WHERE id = 2; SELECT bst_adjourn('overtaken')");
  Connection(scratch.file()).exec("SELECT bst_begin('dead')");
  db.exec("UPDATE t SET v = 2 WHERE id = 2; SELECT bst_commit('early'); INSERT INTO busy " + countTo(530000) +
          " SELECT n FROM numbers");

  CHECK(db("SELECT count(*) < 10000 FROM bst_file_log") == "1");
  CHECK(db("SELECT bst_status('dead'), bst_status('overtaken')") == "conflicted|conflicted");
  CHECK(db("SELECT bst_prepare('apart'), bst_commit('apart')") == "prepared|committed");
  CHECK(db("SELECT v FROM t") == "1; 2; 5");
  CHECK(db("SELECT bst_check()") == "ok");
}

}  // namespace bst::test
