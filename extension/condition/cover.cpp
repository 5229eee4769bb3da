#include "condition/cover.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

namespace bst {
namespace {

// One bit per world. In world w, the i-th transaction commits if bit i of w is set.
using WorldBits = std::uint64_t;

constexpr std::array<WorldBits, mostCoveredVars> worldsWhereCommits{0xaaaaaaaaaaaaaaaaU, 0xccccccccccccccccU,
                                                                    0xf0f0f0f0f0f0f0f0U, 0xff00ff00ff00ff00U,
                                                                    0xffff0000ffff0000U, 0xffffffff00000000U};

WorldBits givenOutcome(WorldBits worlds, std::size_t index, bool committed) {
  const unsigned shift = 1U << index;
  const WorldBits half = (committed ? worlds >> shift : worlds) & ~worldsWhereCommits.at(index);
  return half | half << shift;
}

// Appends terms over the first `count` transactions that cover `needed` within `allowed`. Returns their
// union.
WorldBits appendCover(WorldBits needed, WorldBits allowed, const std::vector<Var>& support, std::size_t count,
                      std::vector<CoverTerm>& terms) {
  if (needed == 0) return 0;
  if (allowed == ~WorldBits{0}) {
    terms.emplace_back();
    return allowed;
  }
  const std::size_t index = count - 1;
  WorldBits covered = 0;
  for (const bool committed : {true, false}) {
    const std::size_t first = terms.size();
    const WorldBits onlyHere =
        givenOutcome(needed, index, committed) & ~givenOutcome(allowed, index, !committed);
    covered |= appendCover(onlyHere, givenOutcome(allowed, index, committed), support, index, terms) &
               (committed ? worldsWhereCommits.at(index) : ~worldsWhereCommits.at(index));
    for (std::size_t at = first; at < terms.size(); ++at) terms[at].push_back({support[index], committed});
  }
  const WorldBits left = needed & ~covered;
  return covered | appendCover(givenOutcome(left, index, false) | givenOutcome(left, index, true),
                               givenOutcome(allowed, index, false) & givenOutcome(allowed, index, true),
                               support, index, terms);
}

}  // namespace

std::vector<CoverTerm> irredundantCover(const Algebra& algebra, Condition c,
                                        const std::vector<Var>& support) {
  WorldBits worlds = 0;
  for (unsigned world = 0; world < 64; ++world) {
    const auto committed = [&](Var var) {
      return (world >> (std::find(support.begin(), support.end(), var) - support.begin()) & 1U) != 0;
    };
    if (algebra.holds(c, committed)) worlds |= WorldBits{1} << world;
  }
  std::vector<CoverTerm> terms;
  appendCover(worlds, worlds, support, support.size(), terms);
  std::sort(terms.begin(), terms.end(), [](const CoverTerm& a, const CoverTerm& b) {
    return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end(), [](auto x, auto y) {
      return x.var != y.var ? x.var < y.var : x.committed && !y.committed;
    });
  });
  return terms;
}

}  // namespace bst
