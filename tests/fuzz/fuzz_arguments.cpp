// Any text as the arguments of `USING bst(...)`. A table that is accepted must work, and one that is refused
// must leave nothing behind.
#include "tests/fuzz/fuzzer.hpp"
#include "tests/fuzz/sandbox.hpp"

namespace bst::test {

void fuzz(const std::string& input) {
  if (input.find(';') != std::string::npos) return;
  const Sandbox sandbox;
  const Connection& db = sandbox.db;
  if (!db.run("CREATE VIRTUAL TABLE t USING bst(" + input + ')').ok()) {
    demand(db("SELECT count(*) FROM sqlite_schema") == "0" || sandbox.exhausted(),
           "a refused table left a trace");
    return;
  }
  for (const char* sql :
       {"INSERT INTO t DEFAULT VALUES", "SELECT bst_begin('g')", "REPLACE INTO t DEFAULT VALUES",
        "SELECT bst_prepare('g')", "INSERT OR IGNORE INTO t DEFAULT VALUES"}) {
    const Outcome outcome = db.run(sql);
    demand(outcome.reason() != "corrupt", outcome.message);
  }
  const Outcome rest = db.run(
      "SELECT *, bst_condition FROM t; SELECT bst_check(), bst_commit('g'); DELETE FROM t; DROP TABLE t");
  demand(rest.ok() || sandbox.exhausted() || rest.code == SQLITE_TOOBIG, rest.message);
}

}  // namespace bst::test
