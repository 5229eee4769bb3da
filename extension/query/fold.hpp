// SQL's aggregates over rows that exist in some worlds only.
#pragma once

#include <vector>

#include "query/linear.hpp"
#include "rewriter/aggregate.hpp"
#include "sqlite/comparer.hpp"
#include "store/row_state.hpp"

namespace bst {

// One row's argument, in the worlds of `when`. A hot cell has terms, and `value` is its base.
struct Operand {
  Condition when = Condition::never;
  Value value;
  std::vector<Term> terms;
  Affinity affinity = Affinity::blob;
};

// Text and blobs as sum() reads them.
Value numberOf(sqlite3_value* value);

struct FoldLimits {
  Condition care;        // the worlds that matter
  std::size_t outcomes;  // the most that one group may have
};

// One aggregate's arguments in one group, in the order of the rows.
struct Folded {
  sql::Aggregate aggregate;
  std::vector<Operand> operands;
};

// The joint outcomes of the aggregates in the worlds that matter: one value for each, under disjoint
// conditions. Throws `unsupported` where SQLite's own answer would depend on its plan: on which of two equal
// values comes first, or on the order of additions that round or overflow.
std::vector<Version> foldGroup(Algebra& algebra, Comparer& comparer, std::vector<Folded> group,
                               const FoldLimits& limits);

// Adds the operands of a sum to one of `sums`. False, with nothing added, unless all are integers and no
// order of adding them takes a total past `bound`, either way.
bool addIntegers(Algebra& algebra, const std::vector<Operand>& operands, std::int64_t bound, LinearSums& sums,
                 std::size_t sum);

}  // namespace bst
