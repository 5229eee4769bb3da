#include "tests/condition/samples.hpp"
#include "tests/support/catch.hpp"

namespace bst::test {

TEST_CASE("the connectives agree with truth tables, and equal sets are equal values") {
  std::mt19937_64 random(1);
  Algebra algebra;
  for (int round = 0; round < 3000; ++round) {
    if (round % 500 == 0) algebra.clear();
    const TruthTable x = randomTable(random);
    const TruthTable y = randomTable(random);
    const Condition a = fromTable(algebra, x);
    const Condition b = fromTable(algebra, y);
    REQUIRE(toTable(algebra, a) == x);
    REQUIRE(algebra.both(a, b) == fromTable(algebra, x & y));
    REQUIRE(algebra.either(a, b) == fromTable(algebra, x | y));
    REQUIRE(algebra.without(a, b) == fromTable(algebra, x & ~y));
    REQUIRE(algebra.negate(a) == fromTable(algebra, ~x));
    REQUIRE(algebra.implies(a, b) == ((x & ~y) == 0));
    REQUIRE(algebra.overlap(a, b) == ((x & y) != 0));
  }
}

TEST_CASE("decisions and support agree with truth tables") {
  std::mt19937_64 random(2);
  Algebra algebra;
  for (int round = 0; round < 2000; ++round) {
    const TruthTable table = randomTable(random);
    const Condition c = fromTable(algebra, table);
    std::vector<Var> support;
    std::vector<std::optional<bool>> outcomes(tableVars + 1);
    TruthTable left = table;
    for (int var = 1; var <= tableVars; ++var) {
      const bool committed = random() % 2 == 0;
      REQUIRE(algebra.decide(c, Var{var}, committed) ==
              fromTable(algebra, decideTable(table, var, committed)));
      if (decideTable(table, var, committed) != table) support.push_back(Var{var});
      if (random() % 3 != 0) continue;
      outcomes[var] = committed;
      left = decideTable(left, var, committed);
    }
    REQUIRE(algebra.support(c) == support);
    REQUIRE(algebra.decide(c, [&](Var var) { return outcomes[static_cast<int>(var)]; }) ==
            fromTable(algebra, left));
  }
}

TEST_CASE("simplify agrees within the care set, and is constant where it can be") {
  std::mt19937_64 random(3);
  Algebra algebra;
  for (int round = 0; round < 3000; ++round) {
    const TruthTable table = randomTable(random);
    const TruthTable care = randomTable(random);
    if (care == 0) continue;
    const auto simplified = [&](TruthTable of) {
      return algebra.simplify(fromTable(algebra, of), fromTable(algebra, care));
    };
    REQUIRE((toTable(algebra, simplified(table)) & care) == (table & care));
    REQUIRE(simplified(table | care) == Condition::always);
    REQUIRE(simplified(table & ~care) == Condition::never);
  }
}

TEST_CASE("a chain of 100,000 transactions needs no deep stack and a linear number of nodes") {
  constexpr int vars = 100000;
  Algebra algebra;
  algebra.setBudget(std::size_t{10} * vars);
  const Condition all = allCommit(algebra, vars);
  const Condition notAll = algebra.negate(all);
  CHECK(algebra.either(all, notAll) == Condition::always);
  CHECK(algebra.support(notAll).size() == vars);
  CHECK(algebra.nodes(algebra.decide(all, Var{1}, true)).size() == vars - 1);
  CHECK(algebra.decide(all, Var{1}, false) == Condition::never);
  CHECK(algebra.decide(all, [](Var) { return true; }) == Condition::always);
  CHECK(algebra.simplify(algebra.commits(Var{1}), all) == Condition::always);
  CHECK(algebra.overlap(exactly(algebra, 1, vars), notAll));

  const std::size_t before = algebra.size();
  algebra.decide(all, Var{vars - 1}, true);
  CHECK(algebra.size() == before + 1);
}

TEST_CASE("an operation past the budget throws and leaves the algebra usable") {
  Algebra algebra;
  const auto pairs = [&](int count) {
    Condition c = Condition::never;
    for (int var = 1; var <= count; ++var) {
      c = algebra.either(c, algebra.both(algebra.commits(Var{var}), algebra.commits(Var{var + 100})));
    }
    return c;
  };
  CHECK(algebra.setBudget(1000) == SIZE_MAX);
  CHECK_THROWS_AS(pairs(40), ConditionTooLarge);
  CHECK(algebra.size() == 1000);
  CHECK(algebra.setBudget(SIZE_MAX) == 1000);
  CHECK(algebra.nodes(pairs(10)).size() == 2046);

  const Condition half = exactly(algebra, 20, 40);
  const Condition other = algebra.negate(half);
  algebra.setBudget(10);
  CHECK_THROWS_WITH(algebra.both(half, other), "combining the conditions takes more than 87 steps");
}

TEST_CASE("a node must be later than its branches") {
  Algebra algebra;
  const Condition second = algebra.commits(Var{2});
  CHECK_THROWS_AS(algebra.node(Var{2}, second, Condition::always), MalformedCondition);
  CHECK_THROWS_AS(algebra.node(Var{1}, Condition::never, second), MalformedCondition);
  CHECK_THROWS_AS(algebra.node(Var{3}, Condition{77}, second), MalformedCondition);
  CHECK_THROWS_AS(algebra.commits(Var{0}), MalformedCondition);
  algebra.clear();
  CHECK_FALSE(algebra.contains(second));
}

}  // namespace bst::test
