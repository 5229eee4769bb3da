#include <pthread.h>
#include <sqlite3.h>

#include <functional>
#include <memory>
#include <optional>
#include <random>

#include "rewriter/analysis.hpp"
#include "rewriter/definition.hpp"
#include "rewriter/tree.hpp"
#include "tests/support/catch.hpp"

namespace bst::sql {
namespace {

class Reference {
 public:
  Reference() : db_(open(), sqlite3_close) {}

  // The first cell of a query, or nothing if SQLite rejects it.
  std::optional<std::string> value(const std::string& sql) const {
    std::string cell;
    const auto keep = [](void* out, int, char** cells, char**) {
      *static_cast<std::string*>(out) = cells[0] != nullptr ? cells[0] : "";
      return 0;
    };
    if (sqlite3_exec(db_.get(), sql.c_str(), keep, &cell, nullptr) != SQLITE_OK) return std::nullopt;
    return cell;
  }

 private:
  static sqlite3* open() {
    sqlite3* db = nullptr;
    sqlite3_open(":memory:", &db);
    return db;
  }
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> db_;
};

// The expression with parentheses around every operation, as the tree groups it.
std::string grouped(const Node& node) {
  std::string text;
  const Token* next = node.tokens.data();
  const auto copyUpTo = [&](const Token* end) {
    for (; next != end; ++next) text.append(next->text).append(" ");
  };
  for (const Node* child : node.children) {
    copyUpTo(child->tokens.data());
    text += grouped(*child);
    next += child->tokens.size();
  }
  copyUpTo(node.tokens.data() + node.tokens.size());
  return node.kind >= Syntax::unary && node.kind <= Syntax::collate ? "(" + text + ") " : text;
}

std::string repeated(const std::string& text, std::size_t times) {
  std::string out;
  for (std::size_t i = 0; i < times; ++i) out += text;
  return out;
}

void onSmallStack(std::function<void()> work) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
#ifndef BISTATE_SANITIZED  // sanitizers make frames several times larger
  pthread_attr_setstacksize(&attributes, std::size_t{512} * 1024);
#endif
  pthread_t thread;
  const auto run = [](void* function) -> void* {
    (*static_cast<std::function<void()>*>(function))();
    return nullptr;
  };
  REQUIRE(pthread_create(&thread, &attributes, run, &work) == 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

TEST_CASE("tokens follow SQLite's rules") {
  const auto tokens = tokenize(
      "\xEF\xBB\xBFSeLeCt/* ; */größe,\r\n[a \"b],`c``d`,\"e\"\"f\",'g''h',x'0aFF',1.e3,.5,0x1F--x\n->>?7 :a "
      "$b::c(d) /* open");
  std::string seen;
  for (const Token& token : tokens) seen += token.is(",") ? "" : token.unquoted() + "|";
  CHECK(seen == "SeLeCt|größe|a \"b|c`d|e\"f|g'h|x'0aFF'|1.e3|.5|0x1F|->>|?7|:a|$b::c(d)|");
  CHECK(tokens[0].kind == Token::Kind::reserved);
  for (const char* text : {"'open", "12ab", "[open", "!", ":", "\\"})
    CHECK(tokenize(text)[0].kind == Token::Kind::illegal);
  CHECK(numberParameters("SELECT ?, :a, ?5, '?', @a, :a, ? -- ?") ==
        "SELECT ?1, ?2, ?5, '?', ?6, ?2, ?7 -- ?");
}

TEST_CASE("a keyword is a name exactly where SQLite says so") {
  const Reference sqlite;
  for (int i = 0; i < sqlite3_keyword_count(); ++i) {
    const char* text = nullptr;
    int size = 0;
    sqlite3_keyword_name(i, &text, &size);
    const std::string word(text, static_cast<std::size_t>(size));
    for (const std::string& sql :
         {"SELECT 1 AS " + word, "SELECT 1 " + word, "SELECT 1 FROM (SELECT 1) " + word,
          "SELECT 1 + " + word + (" FROM (SELECT 1 AS [" + word + "])")}) {
      INFO(sql);
      CHECK(Tree(sql, Start::statement).understood() == sqlite.value(sql).has_value());
    }
  }
}

TEST_CASE("operators group as they do in SQLite") {
  const std::vector<std::string> prefixes = {"", "", "", "", "", "NOT ", "- ", "~ "};
  const std::vector<std::string> atoms = {"0", "1", "2", "3", "NULL", "'1'"};
  const std::vector<std::string> operators = {"OR",
                                              "AND",
                                              "=",
                                              "<>",
                                              "<",
                                              ">=",
                                              "&",
                                              "|",
                                              "<<",
                                              "+",
                                              "-",
                                              "*",
                                              "%",
                                              "||",
                                              "IS",
                                              "IS NOT",
                                              "IS DISTINCT FROM",
                                              "LIKE",
                                              "NOT GLOB",
                                              "BETWEEN 0 AND",
                                              "NOT BETWEEN 1 = 1 AND",
                                              "ISNULL +",
                                              "NOT NULL =",
                                              "IN (1, 2) *",
                                              "NOT IN (0) <",
                                              "COLLATE nocase ||",
                                              "LIKE 1 ESCAPE"};
  const Reference sqlite;
  std::mt19937 random(1);
  const auto pick = [&](const std::vector<std::string>& from) { return from[random() % from.size()]; };
  int compared = 0;
  for (int round = 0; round < 4000; ++round) {
    std::string text;
    for (int i = 0; i < 4; ++i) {
      if (i > 0) text += " " + pick(operators) + " ";
      text += pick(prefixes);
      text += pick(atoms);
    }
    const auto expected = sqlite.value("SELECT quote(" + text + ")");
    if (!expected) continue;
    INFO(text);
    const Tree tree(text, Start::expression);
    REQUIRE(sqlite.value("SELECT quote(" + grouped(tree.root()) + ")") == expected);
    ++compared;
  }
  CHECK(compared > 3000);
}

TEST_CASE("the grammar knows SQLite's statements") {
  for (const char* sql :
       {"; with recursive c(n) as not materialized (values (1) union all select n + 1 from c) select * from "
        "c;;",
        "SELECT DISTINCT t.*, main.t.a x, 'y' 'z' FROM main.t NOT INDEXED NATURAL LEFT OUTER JOIN (u, v) "
        "USING (a)",
        "SELECT sum(a) FILTER (WHERE b) OVER (w ORDER BY a ROWS BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE "
        "TIES) "
        "FROM t WINDOW w AS (PARTITION BY b) ORDER BY 1 DESC NULLS LAST LIMIT 1, 2",
        "SELECT CASE a WHEN 1 THEN CAST(b AS NUMERIC(10, 2)) ELSE count(*) END, (a, b) IN t FROM "
        "json_each(?) j",
        "SELECT a FROM t GROUP BY a HAVING NOT EXISTS (SELECT 1) EXCEPT SELECT replace(a, 1, 2) FROM t",
        "INSERT OR IGNORE INTO t AS x (a) SELECT 1 WHERE true ON CONFLICT (a) DO UPDATE SET (a, b) = (1, 2) "
        "WHERE b ON CONFLICT DO NOTHING RETURNING *",
        "UPDATE OR FAIL t SET key = 1 FROM u WHERE u.a = t.a ORDER BY a LIMIT 1",
        "DELETE FROM t INDEXED BY i"}) {
    INFO(sql);
    CHECK_NOTHROW(Tree(sql, Start::statement).root());
  }
  for (const char* sql :
       {"", "SELECT", "SELECT 1; SELECT 2", "SELECT (1", "SELECT 1 +", "PRAGMA x", "EXPLAIN SELECT 1"}) {
    CHECK_FALSE(Tree(sql, Start::statement).understood());
  }
  CHECK_THROWS_WITH(Tree("SELECT a FROM WHERE", Start::statement).root(), "near \"WHERE\": syntax error");
}

TEST_CASE("deep and long text fits a small stack") {
  using Nest = std::pair<std::string, std::string>;
  for (const Nest& nest : {Nest{"(", ")"}, Nest{"abs(", ")"}, Nest{"CAST(", " AS INT)"}, Nest{"NOT ", ""},
                           Nest{"(SELECT ", ")"}, Nest{"CASE WHEN ", " THEN 1 END"}, Nest{"a IN (", ")"},
                           Nest{"(SELECT 1 FROM t JOIN u ON ", ")"}, Nest{"f() OVER (ORDER BY ", ")"}}) {
    const auto nested = [&](std::size_t depth, const char* middle) {
      return analyzeStatement("SELECT " + repeated(nest.first, depth) + middle + repeated(nest.second, depth))
          .understood;
    };
    std::vector<bool> understood;
    onSmallStack([&] { understood = {nested(30, "1"), nested(30, "1 1 1"), nested(5000, "1")}; });
    CHECK(understood == std::vector{true, false, false});
  }
  std::size_t reads = 0;
  std::size_t comparisons = 0;
  onSmallStack([&] {
    reads = analyzeStatement("UPDATE t SET a = b" + repeated(" + b", 50000)).reads.size();
    comparisons = analyzeExpression("a > 0" + repeated(" AND a > 0", 20000)).comparisons.size();
  });
  CHECK(reads == 50001);
  CHECK(comparisons == 20001);
  CHECK_THROWS_WITH(Tree(repeated("1+", maxTokens / 2) + "1", Start::expression).root(),
                    "the SQL has more than 1000000 tokens");
}

}  // namespace
}  // namespace bst::sql
