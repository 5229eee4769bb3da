// An exhaustive search of CLCP with three participants, breadth first.
//
// A step is one of: a site starts, or is prompted by a matrix, and votes yes or no; a site receives a matrix;
// it times out on the missing votes; it becomes a leader; it crashes and recovers from its forced writes.
// A matrix can be received by any site, any number of times or never, which covers loss, duplication,
// reordering and partitions. Messages that only carry a decision are left out: they cannot make a new one.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "commit/protocol/clcp.hpp"

namespace bistate::commit::sim {

struct SearchBounds {
  int steps = 10;   // the longest schedule
  int leaders = 2;  // takeovers in one schedule
  int crashes = 1;  // in one schedule
  int window = 0;   // how many of a site's latest matrices can still arrive; 0 for all of them
};

struct SearchResult {
  std::uint64_t states = 0;
  int depth = 0;
  bool closed = false;          // no longer schedule reaches a new state
  std::uint64_t committed = 0;  // states in which some site has decided so
  std::uint64_t aborted = 0;
  std::vector<std::string> counterexample;  // a shortest schedule that disagrees; empty if there is none
};

using ClcpFactory = std::function<std::unique_ptr<Clcp>(Place, Record)>;

std::unique_ptr<Clcp> makeClcp(Place place, const Record& record);

SearchResult search(const SearchBounds& bounds, const ClcpFactory& factory = makeClcp);

}  // namespace bistate::commit::sim
