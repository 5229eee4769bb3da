// Conditions to test with: truth tables over six transactions, and large regular shapes.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "condition/algebra.hpp"

namespace bst::test {

// Bit w says whether a condition holds in world w, where transaction i commits if bit i - 1 of w is set.
using TruthTable = std::uint64_t;
inline constexpr int tableVars = 6;

inline Condition fromTable(Algebra& algebra, TruthTable table, int vars = tableVars) {
  if (vars == 0) return (table & 1U) != 0 ? Condition::always : Condition::never;
  const Condition ifAborts = fromTable(algebra, table, vars - 1);
  return algebra.node(Var{vars}, ifAborts, fromTable(algebra, table >> (1U << (vars - 1)), vars - 1));
}

inline TruthTable toTable(const Algebra& algebra, Condition c) {
  TruthTable table = 0;
  for (unsigned world = 0; world < 64; ++world) {
    const auto committed = [&](Var var) { return (world >> (static_cast<int>(var) - 1) & 1U) != 0; };
    table |= static_cast<TruthTable>(algebra.holds(c, committed)) << world;
  }
  return table;
}

inline TruthTable decideTable(TruthTable table, int var, bool committed) {
  const unsigned bit = 1U << (var - 1);
  TruthTable result = 0;
  for (unsigned world = 0; world < 64; ++world) {
    result |= (table >> (committed ? world | bit : world & ~bit) & 1U) << world;
  }
  return result;
}

// Sparse, dense and even tables, many of which ignore some transactions.
inline TruthTable randomTable(std::mt19937_64& random) {
  TruthTable table = random();
  for (auto thinning = random() % 4; thinning > 0; --thinning) table &= random();
  for (auto ignored = random() % 6; ignored > 0; --ignored) {
    table = decideTable(table, static_cast<int>(random() % tableVars) + 1, true);
  }
  return random() % 2 == 0 ? table : ~table;
}

inline Condition allCommit(Algebra& algebra, int vars) {
  Condition c = Condition::always;
  for (int var = 1; var <= vars; ++var) c = algebra.both(c, algebra.commits(Var{var}));
  return c;
}

// Exactly `count` of the first `vars` transactions commit.
inline Condition exactly(Algebra& algebra, std::size_t count, int vars) {
  std::vector<Condition> byCount(count + 1, Condition::never);
  byCount[0] = Condition::always;
  for (int var = 1; var <= vars; ++var) {
    for (std::size_t n = count + 1; n-- > 0;) {
      byCount[n] = algebra.node(Var{var}, byCount[n], n == 0 ? Condition::never : byCount[n - 1]);
    }
  }
  return byCount[count];
}

}  // namespace bst::test
