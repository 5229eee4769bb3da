// Any text through the SQL grammar, and through the calls that take SQL.
#include "rewriter/analysis.hpp"
#include "rewriter/ddl.hpp"
#include "rewriter/error.hpp"
#include "rewriter/upsert.hpp"
#include "tests/fuzz/fuzzer.hpp"
#include "tests/fuzz/sandbox.hpp"

namespace bst::test {
namespace {

template <typename Parser>
void parseOrRefuse(Parser parser, const std::string& input) {
  try {
    parser(input);
  } catch (const sql::InvalidSql&) {
    return;
  } catch (const sql::UnsupportedSql&) {
    return;
  }
}

}  // namespace

void fuzz(const std::string& input) {
  using Kind = sql::StatementFacts::Kind;
  const Kind kind = sql::analyzeStatement(input).kind;
  sql::analyzeExpression(input);
  parseOrRefuse(sql::splitCreateTable, input);
  parseOrRefuse(sql::parseSchemaChange, input);
  parseOrRefuse(sql::parseInsert, input);

  // Only one statement that SQLite accepts goes further, and none that could write a shadow table.
  static const Connection specimen = specimenInMemory("fast");
  if (kind == Kind::other || input.find_first_of(std::string(";\0", 2)) != std::string::npos ||
      sqlite3_strlike("%bst%", input.c_str(), 0) == 0 || sqlite3_strlike("%pragma%", input.c_str(), 0) == 0) {
    return;
  }
  if (!specimen.run("EXPLAIN " + input).ok() && kind != Kind::insert) return;

  const Sandbox sandbox(&specimen);
  const std::string argument = '(' + sqlText(input) + ')';
  for (const std::string& sql :
       {kind == Kind::select ? "SELECT * FROM bst_query" + argument : "SELECT bst_exec" + argument,
        "SELECT * FROM bst_bounds" + argument, input}) {
    const Outcome outcome = sandbox.db.run(sql);
    demand(outcome.reason() != "corrupt", outcome.message);
  }
  const Outcome checked = sandbox.db.run("SELECT bst_check()");
  demand(checked.ok() || sandbox.exhausted() || checked.code == SQLITE_TOOBIG, checked.message);
}

}  // namespace bst::test
