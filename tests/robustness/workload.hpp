// A mixed workload of atomic steps, for the tests that break it off at every point.
#pragma once

#include <string>
#include <vector>

#include "tests/robustness/disk.hpp"
#include "tests/support/connection.hpp"
#include "tests/support/oracle.hpp"

namespace bst::test {

struct WorkloadStep {
  std::string sql;
  bool inReadPhase = false;  // it needs the connection of the step before
  Oracle after;              // the worlds that other connections see once it is done
  bool changesSchema = false;
};

struct Workload {
  std::string pragmas;  // for each connection: the settings under which a vote is durable
  Disk start;
  Oracle before;
  std::vector<WorkloadStep> steps;
};

// The seed sets the amounts and the decisions. `journal` is "delete" or "wal".
Workload makeWorkload(const std::string& store, const std::string& journal, unsigned seed);

// All that the connection can see: versions with their conditions, transactions, outcomes and settings.
std::string visibleState(const Connection& db);

// The first difference between the workload's tables and the oracle, or a broken invariant, or "".
std::string workloadDifference(const Connection& db, const Oracle& oracle);

}  // namespace bst::test
