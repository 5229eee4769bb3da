// One list of conditional rows that holds the answer of every world.
#pragma once

#include <set>
#include <vector>

#include "store/row_state.hpp"

namespace bst {

// Gathers the answers of disjoint cases. A row that several cases have is listed once, as far as order
// allows.
class CaseMerger {
 public:
  // If `ordered`, each case's rows keep their order.
  CaseMerger(Algebra& algebra, bool ordered) : algebra_(algebra), ordered_(ordered) {}

  void add(Condition when, std::vector<Row> rows);
  std::vector<Version> rows() const;

 private:
  struct Entry {
    Condition when;
    const Row* row;  // in distinct_
  };
  static constexpr std::size_t kNew = SIZE_MAX;

  std::vector<std::size_t> matches(const std::vector<const Row*>& rows) const;

  Algebra& algebra_;
  bool ordered_;
  std::set<Row> distinct_;
  std::vector<Entry> entries_;
};

// The same answer in every world of `care`, in its simplest form: without rows that none of them has, with
// equal rows that exclude each other joined, and with every condition `always` if all have the same answer.
// Conditions say nothing about other worlds.
std::vector<Version> simplifyAnswer(Algebra& algebra, std::vector<Version> rows, Condition care,
                                    bool ordered);

}  // namespace bst
