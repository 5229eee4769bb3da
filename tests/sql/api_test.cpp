// The transaction calls of bistate.h.
#include "tests/support/catch.hpp"
#include "tests/support/connection.hpp"

namespace bst::test {
namespace {

struct Api {
  Api() {
    db.exec("CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, v); INSERT INTO t VALUES (1, 10)");
  }

  bst_state status(const char* gid, const char* schema = nullptr) const {
    bst_state state = BST_STATE_UNKNOWN;
    REQUIRE(bst_status(c, schema, gid, &state) == SQLITE_OK);
    return state;
  }

  Connection db;
  sqlite3* c = db.get();
};

}  // namespace

TEST_CASE_METHOD(Api, "the C API takes a transaction through its states") {
  CHECK(std::string(bst_version()) == BST_VERSION);
  CHECK(status("g") == BST_STATE_UNKNOWN);
  REQUIRE(bst_begin(c, nullptr, "g") == SQLITE_OK);
  CHECK(bst_init(c) == SQLITE_OK);
  db.exec("UPDATE t SET v = 11");
  CHECK(status("g") == BST_STATE_ACTIVE);
  CHECK(bst_validate(c, "main", "g", -1) == SQLITE_OK);
  CHECK(status("g") == BST_STATE_VALIDATED);
  CHECK(db("UPDATE t SET v = 0") == "!blocked");
  CHECK(bst_errreason(c) == BST_REASON_BLOCKED);
  CHECK(bst_adjourn(c, nullptr, "g") == SQLITE_OK);
  CHECK(status("g") == BST_STATE_ADJOURNED);
  db.exec("UPDATE t SET v = 20");
  CHECK(bst_prepare(c, nullptr, "g", nullptr) == SQLITE_ABORT);
  CHECK(bst_errreason(c) == BST_REASON_CONFLICT);
  CHECK(status("g") == BST_STATE_CONFLICTED);
  CHECK(bst_restart(c, nullptr, "g") == SQLITE_OK);
  db.exec("UPDATE t SET v = v + 1");
  bst_state vote = BST_STATE_UNKNOWN;
  CHECK(bst_prepare(c, nullptr, "g", &vote) == SQLITE_OK);
  CHECK(vote == BST_STATE_PREPARED);
  CHECK(bst_errreason(c) == BST_REASON_NONE);
  CHECK(bst_commit(c, nullptr, "g") == SQLITE_OK);
  CHECK(status("g") == BST_STATE_COMMITTED);
  CHECK(bst_abort(c, nullptr, "g") == SQLITE_ERROR);
  CHECK(bst_errreason(c) == BST_REASON_STATE);
  CHECK(std::string(sqlite3_errmsg(c)).starts_with("bst: state: "));
  CHECK(bst_forget(c, nullptr, "g") == SQLITE_OK);
  CHECK(status("g") == BST_STATE_UNKNOWN);
  CHECK(db("SELECT v FROM t") == "21");
}

TEST_CASE_METHOD(Api, "the C API assumes, evaluates and counts") {
  db.prepare("g", "INSERT INTO t VALUES (2, 20)");
  const char* const gid = "g";
  int holds = -1;
  CHECK(bst_holds(c, nullptr, "g", &gid, 1, &holds) == SQLITE_OK);
  CHECK(holds == 1);
  CHECK(bst_holds(c, nullptr, "g", nullptr, 0, &holds) == SQLITE_OK);
  CHECK(holds == 0);

  sqlite3_int64 changes = -1;
  db.exec("UPDATE t SET v = v * 2");
  CHECK(bst_changes(c, &changes) == SQLITE_BUSY);
  CHECK(bst_errreason(c) == BST_REASON_UNDECIDED);
  CHECK(bst_assume(c, nullptr, "g") == SQLITE_OK);
  db.exec("UPDATE t SET v = v * 2");
  CHECK(bst_changes(c, &changes) == SQLITE_OK);
  CHECK(changes == 2);
  CHECK(db("SELECT v FROM t ORDER BY id") == "40; 80");
}

TEST_CASE_METHOD(Api, "the C API reads and writes settings, in any attached file") {
  db.exec("ATTACH ':memory:' AS other");
  CHECK(bst_config_set(c, "other", "in_doubt", "block") == SQLITE_OK);
  char* value = nullptr;
  REQUIRE(bst_config_get(c, "OTHER", "in_doubt", &value) == SQLITE_OK);
  CHECK(std::string(value) == "block");
  sqlite3_free(value);
  CHECK(db("SELECT bst_config('in_doubt')") == "terminate");
  CHECK(bst_abort(c, "other", "g") == SQLITE_OK);
  CHECK(status("g", "other") == BST_STATE_ABORTED);
  CHECK(status("g") == BST_STATE_UNKNOWN);
}

TEST_CASE_METHOD(Api, "the C API refuses bad arguments, and takes NULL for any output") {
  const auto reasonOf = [&](int code) { return code == SQLITE_ERROR ? bst_errreason(c) : BST_REASON_NONE; };
  CHECK(reasonOf(bst_begin(c, nullptr, nullptr)) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_commit(c, nullptr, "")) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_assume(c, nullptr, nullptr)) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_holds(c, nullptr, "true", nullptr, 1, nullptr)) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_config_set(c, nullptr, nullptr, "1")) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_config_set(c, nullptr, "max_worlds", nullptr)) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_run(c, nullptr, nullptr, nullptr, nullptr)) == BST_REASON_INVALID);
  CHECK(reasonOf(bst_begin(c, "nowhere", "g")) == BST_REASON_UNKNOWN);
  CHECK(bst_status(c, nullptr, "g", nullptr) == SQLITE_OK);
  CHECK(bst_holds(c, nullptr, "true", nullptr, 0, nullptr) == SQLITE_OK);
  CHECK(bst_config_get(c, nullptr, "max_worlds", nullptr) == SQLITE_OK);
  CHECK(bst_changes(c, nullptr) == SQLITE_OK);
  bst_results_free(nullptr);
  CHECK(bst_begin(nullptr, nullptr, "g") == SQLITE_MISUSE);

  const Connection without(":memory:", Connection::Kind::plain);
  CHECK(bst_begin(without.get(), nullptr, "g") != SQLITE_OK);
  CHECK(db("SELECT nonsense") == "!no such column: nonsense");
  CHECK(bst_errreason(c) == BST_REASON_NONE);
}

}  // namespace bst::test
