// The state of a statement or callback that is being run once per case.
#pragma once

#include <deque>
#include <map>
#include <random>

#include "condition/algebra.hpp"
#include "sqlite/error.hpp"
#include "store/schema.hpp"

namespace bst {

class Participant;

// A case is a set of worlds in which everything read so far is the same. When a read finds that the current
// case is not one, it narrows it and leaves the rest for later runs.
struct Cases {
  Cases* outer = nullptr;
  Participant* home = nullptr;  // the file whose worlds are split; for a query, the first to need it
  Condition all = Condition::always;
  Condition current = Condition::always;
  std::deque<Condition> waiting;
  std::size_t count = 1;
  bool frozen = false;  // nothing is split: a read that meets something open fails, as it would outside

  // The product of the numbers of options that the current run has chosen from.
  double rarity = 1;
  // Set during a sample: a run that chooses at random, leaves nothing for later, and whose result is dropped.
  std::minstd_rand* sampling = nullptr;

  // So that the same insert gets the same id in every case, and the cases' rows can merge.
  std::map<TableId, std::optional<RowId>> highestIds;
  std::map<std::pair<TableId, Row>, RowId> idsByKey;
};

inline Error transactionEndedAmongCases() {
  return {Reason::state, "the transaction was ended while its cases were being run"};
}

}  // namespace bst
