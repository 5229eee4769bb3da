// What happened in a run.
#pragma once

#include <cstdint>

#include "tpcc/workload/random.hpp"

namespace tpcc {

// submitted = finished + inDoubt + waiting.
struct Counts {
  Int submitted = 0;
  Int finished = 0;          // nothing more will happen to them at the site, whatever their outcome
  Int inDoubt = 0;           // prepared, without a decision
  Int committed = 0;         // of the finished; readers included
  Int rolledBack = 0;        // of the finished: New-Orders with an unused item
  Int withAlternatives = 0;  // of the committed and rolled back: the screen differed between worlds
  Int killed = 0;            // missed their deadline
  Int restarts = 0;
  Int borrowings = 0;  // pairs of a borrower and a lender
  Int repaid = 0;      // of those: the site has heard that the lender committed

  Int waiting() const { return submitted - finished - inDoubt; }
};

// The steps in the life of a transaction, for those who watch a run.
enum class Happening : std::uint8_t {
  Waits,
  Borrows,
  Works,
  Shelved,
  Prepares,
  Votes,
  Restarts,
  Killed,
  Commits,
  Aborts
};

}  // namespace tpcc
