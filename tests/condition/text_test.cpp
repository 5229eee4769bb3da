#include "condition/text.hpp"

#include "tests/condition/samples.hpp"
#include "tests/support/catch.hpp"

namespace bst::test {
namespace {

// Transactions named T1, T2 and so on, of which three are prepared.
struct Numbered {
  Algebra algebra;

  std::string print(Condition c) const {
    return printCondition(algebra, c, [](Var var) { return "T" + std::to_string(static_cast<int>(var)); });
  }

  Condition parse(std::string_view text) {
    return parseCondition(
        algebra, text,
        {[&](const std::string& gid) { return algebra.commits(Var{std::stoi(gid.substr(1))}); },
         [&] { return allCommit(algebra, 3); }, [&] { return exactly(algebra, 0, 3); }});
  }

  std::string normal(std::string_view text) { return print(parse(text)); }
};

}  // namespace

TEST_CASE_METHOD(Numbered, "small conditions read naturally, in prepare order") {
  for (const char* text :
       {"true", "false", "T1", "not T1", "not T2 and not T3", "T1 or T2", "T1 or not T2 or T3",
        "(T1 or T2) and T3", "T1 or (T2 and T3)", "(T1 and not T2) or (not T1 and T2)"}) {
    CHECK(normal(text) == text);
  }
  CHECK(normal("T3 AND Not T2\n\tand T1") == "T1 and not T2 and T3");
  CHECK(normal("T1 and T2 or T3") == "(T1 and T2) or T3");
  CHECK(normal("not not not(T1 or\"T2\")") == "not T1 and not T2");
  CHECK(normal("ALL") == "T1 and T2 and T3");
  CHECK(normal("not none") == "T1 or T2 or T3");
  CHECK(normal("let $a = T1 or T2, $b = not $a in $b and T3") == "not T1 and not T2 and T3");
}

TEST_CASE_METHOD(Numbered, "every printed condition parses back") {
  std::mt19937_64 random(6);
  for (int round = 0; round < 2000; ++round) {
    const Condition c = fromTable(algebra, randomTable(random));
    INFO(print(c));
    REQUIRE(parse(print(c)) == c);
  }
}

TEST_CASE_METHOD(Numbered, "large conditions have linear text, and parse back in a linear number of nodes") {
  Condition nested = algebra.commits(Var{1});
  for (int var = 2; var <= 50000; var += 2) {
    nested = algebra.node(Var{var + 1}, algebra.node(Var{var}, Condition::never, nested), Condition::always);
  }
  const Condition half = exactly(algebra, 100, 200);
  CHECK(print(half).starts_with("let $1 = "));
  for (const Condition c : {half, nested, allCommit(algebra, 100000)}) {
    const std::size_t nodes = algebra.nodes(c).size();
    const std::string text = print(c);
    CHECK(text.size() < 64 * nodes);
    algebra.setBudget(algebra.size() + 4 * nodes);
    CHECK(parse(text) == c);
  }
}

TEST_CASE_METHOD(Numbered, "a long list costs the same in reverse order") {
  std::string text = "true";
  for (int var = 20000; var > 0; --var) text += " and T" + std::to_string(var);
  algebra.setBudget(50000);
  CHECK(parse(text) == allCommit(algebra, 20000));
}

TEST_CASE_METHOD(Numbered, "malformed text is refused, naming the place") {
  CHECK_THROWS_WITH(parse("T1 T2"), "expected 'and', 'or' or the end in the condition, at byte 4");
  CHECK_THROWS_WITH(parse("(T1"), "expected 'and', 'or' or ')' in the condition, at its end");
  for (const char* text :
       {"", "not", "T1 and", "or T1", "()", "T1)", "\"T1", "'T1'", "T1 & T2", "$1", "let in T1",
        "let $1 = T1", "let $1 T1 in $1", "let $1 = $1 in $1", "let $1 = T1, $1 = T2 in $1"}) {
    INFO(text);
    CHECK_THROWS_AS(parse(text), MalformedCondition);
  }
  CHECK_THROWS_AS(parse(std::string(200000, '(')), MalformedCondition);
}

TEST_CASE("any gid round-trips") {
  CHECK(quoteGid("pay-1") == "pay-1");
  CHECK(quoteGid("say \"and\"") == "\"say \"\"and\"\"\"");
  for (const char* gid : {"a b", "\"", "\"\"", "'", "and", "NOT", "True", "let", "in", "all", "$1", "(",
                          "a,b", "a=b", "-", "7", "größe", "\xff\n", "x'); DROP TABLE t; --"}) {
    Algebra algebra;
    const Condition c = algebra.negate(algebra.commits(Var{1}));
    const Vocabulary vocabulary{
        [&](const std::string& read) { return algebra.commits(Var{read == gid ? 1 : 2}); }};
    INFO(gid);
    CHECK(parseCondition(algebra, printCondition(algebra, c, [&](Var) { return gid; }), vocabulary) == c);
  }
}

}  // namespace bst::test
