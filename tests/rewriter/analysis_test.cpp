#include "rewriter/analysis.hpp"

#include "rewriter/upsert.hpp"
#include "tests/support/catch.hpp"

namespace bst::sql {
namespace {

using Names = std::vector<std::string>;

std::string assignmentsOf(const std::string& set) {
  std::string text;
  for (const Assignment& assignment : analyzeStatement("UPDATE t SET " + set).assignments) {
    text += assignment.column + "=+-"[static_cast<int>(assignment.kind)];
  }
  return text;
}

TEST_CASE("kind, target and inserts come from the tokens") {
  const auto update =
      analyzeStatement("WITH a(x) AS (SELECT 1), b AS (SELECT 2) UPDATE OR REPLACE [x y].`t` SET ^");
  CHECK_FALSE(update.understood);
  CHECK(update.kind == StatementFacts::Kind::update);
  CHECK(update.target.schema == "x y");
  CHECK(update.target.name == "t");
  CHECK(update.inserts.empty());

  const auto trigger = analyzeStatement(
      "CREATE TRIGGER g AFTER INSERT ON t BEGIN INSERT OR REPLACE INTO a(x, 'y') VALUES (1, replace(1, 2, "
      "3));"
      "REPLACE INTO b SELECT 1; INSERT INTO c DEFAULT VALUES; END");
  CHECK(trigger.kind == StatementFacts::Kind::other);
  REQUIRE(trigger.inserts.size() == 3);
  CHECK(trigger.inserts[0].columns == Names{"x", "y"});
  CHECK_FALSE(trigger.inserts[1].columns);
  CHECK(trigger.inserts[2].columns == Names{});
  CHECK(analyzeStatement("insert into t values (1), (2);").valuesRows == 2U);
  CHECK_FALSE(analyzeStatement("insert into t values (1) union select 2").valuesRows);
}

TEST_CASE("an increment is an assignment whose column nothing else in the SET list reads") {
  CHECK(assignmentsOf("a = a + ?, b = (2 * x + t.B), c = c - (1 - x)") == "a+b+c-");
  CHECK(assignmentsOf("a = 1 - a, b = b + 1 + 2, c = c + c, d = d * 2") == "a=b=c=d=");
  CHECK(assignmentsOf("a = a + 1, b = a, c = c + 1, c = 2") == "a=b=c=c=");
  CHECK(assignmentsOf("a = u.a + 1, b = b + u.b, (c, d) = (c + 1, 2) FROM u") == "a=b+c=d=");
}

TEST_CASE("comparisons are told from other reads") {
  const auto facts = analyzeStatement(
      "UPDATE t SET a = a - x WHERE id = ? AND (5 <= a AND b BETWEEN 1 AND y) AND (c = 1 OR d) AND e < e + "
      "1");
  CHECK(facts.compared == Names{"id", "a", "b", "b"});
  CHECK(facts.reads == Names{"x", "y", "c", "d", "e", "e"});
}

TEST_CASE("sources that may be opened late are noticed") {
  for (const char* sql :
       {"INSERT INTO t SELECT * FROM u, v WHERE a AND b IN (SELECT 1 FROM w)",
        "UPDATE t SET a = a + (SELECT max(b) FROM u)", "DELETE FROM t WHERE a OR (SELECT 1)"}) {
    CHECK_FALSE(analyzeStatement(sql).mayReadLate);
  }
  for (const char* sql :
       {"INSERT INTO t VALUES (1), ((SELECT a FROM u))", "INSERT INTO t SELECT 1 UNION ALL SELECT a FROM u",
        "UPDATE t SET a = coalesce(a, (SELECT b FROM u))", "DELETE FROM t WHERE a OR b IN u",
        "UPDATE t SET a = (SELECT (SELECT 1 FROM v) FROM u)", "DELETE FROM t RETURNING (SELECT 1 FROM u)"}) {
    CHECK(analyzeStatement(sql).mayReadLate);
  }
  const auto facts = analyzeStatement("INSERT INTO t SELECT CAST(a AS INT) FROM x.u, t");
  REQUIRE(facts.sources.size() == 2);
  CHECK(facts.sources[0].schema == "x");
  CHECK(facts.hasCast);
  CHECK_FALSE(facts.hasSubquery);
}

TEST_CASE("an upsert comes apart with its parameters numbered") {
  const auto insert = parseInsert(
      "INSERT INTO s.t AS o (a, b) VALUES (?, :b) /* c */ ON CONFLICT (a COLLATE nocase) "
      "DO UPDATE SET b = excluded.b + :b WHERE o.b < ? ON CONFLICT DO NOTHING;");
  CHECK(insert.insert == "INSERT INTO s.t AS o (a, b) VALUES (?1, ?2)");
  CHECK(insert.alias == "o");
  REQUIRE(insert.clauses.size() == 2);
  CHECK(insert.clauses[0].target.at(0).collation == "nocase");
  CHECK(insert.clauses[0].set == "b = excluded.b + ?2");
  CHECK(insert.clauses[0].where == "o.b < ?3");
  CHECK(insert.clauses[1].set.empty());
}

}  // namespace
}  // namespace bst::sql
