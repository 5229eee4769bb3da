// Messages and log writes, counted from runs without faults.
#pragma once

#include <cstddef>
#include <optional>

#include "commit/protocol/message.hpp"

namespace bistate::commit::sim {

// The columns of Table 13.1 in Chrysanthis, Samaras and Al-Houmaily.
struct RoleCost {
  int records = 0;
  int forced = 0;
  int messages = 0;  // the coordinator's to one participant, or all of one participant's

  bool operator==(const RoleCost&) const = default;
};

struct Costs {
  RoleCost coordinator;
  RoleCost participant;  // one that does not vote no
  int totalMessages = 0;
  int totalForced = 0;
};

// The coordinator holds no data, and at least two `participants` vote `vote`. To get an abort, the last of
// them votes no instead.
Costs countCosts(Protocol protocol, std::size_t participants, Outcome outcome, Vote vote = Vote::yes);

// Table 13.1's row, without totals, for the protocols that it has.
std::optional<Costs> publishedCosts(Protocol protocol, Outcome outcome);

}  // namespace bistate::commit::sim
