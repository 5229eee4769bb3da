// A condition over a few transactions as a short list of alternatives. Private to this folder.
#pragma once

#include <cstddef>
#include <vector>

#include "condition/algebra.hpp"

namespace bst {

struct RequiredOutcome {
  Var var;
  bool committed;
};

// Outcomes that must all hold, in prepare order.
using CoverTerm = std::vector<RequiredOutcome>;

inline constexpr std::size_t mostCoveredVars = 6;

// Terms whose union is `c`, none of which could be dropped or shortened (Minato and Morreale's method).
// `support` is that of `c`, and has at most mostCoveredVars members.
std::vector<CoverTerm> irredundantCover(const Algebra& algebra, Condition c, const std::vector<Var>& support);

}  // namespace bst
