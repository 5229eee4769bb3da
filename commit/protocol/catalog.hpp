// The protocols by name, and the messages that each can take.
#pragma once

#include <array>
#include <memory>
#include <string_view>

#include "commit/protocol/machine.hpp"

namespace bistate::commit {

// Indexed by the enumerators.
inline constexpr std::array<std::string_view, 6> kProtocolNames{"pra", "2pc", "prc", "3pc", "paxos", "clcp"};
inline constexpr std::array<std::string_view, 4> kVoteNames{"none", "yes", "no", "read-only"};
inline constexpr std::array<std::string_view, 3> kOutcomeNames{"none", "commit", "abort"};
inline constexpr std::array<std::string_view, 11> kKindNames{"prepare",  "vote",    "decision", "ack",
                                                             "inquiry",  "collect", "promise",  "propose",
                                                             "accepted", "refuse",  "matrix"};

constexpr std::string_view nameOf(Protocol value) { return kProtocolNames[static_cast<std::size_t>(value)]; }
constexpr std::string_view nameOf(Vote value) { return kVoteNames[static_cast<std::size_t>(value)]; }
constexpr std::string_view nameOf(Outcome value) { return kOutcomeNames[static_cast<std::size_t>(value)]; }
constexpr std::string_view nameOf(Kind value) { return kKindNames[static_cast<std::size_t>(value)]; }

// The two-phase family, in which a site that has forgotten a round can still answer for it. In the other
// protocols such a site must stay silent.
constexpr bool isTwoPhase(Protocol protocol) { return protocol <= Protocol::presumedCommit; }

// A blank record makes a machine that has not seen the round yet.
std::unique_ptr<Machine> makeMachine(Protocol protocol, Place place, Record record = {});

// Whether `message` has the shape that a round of `sites` under `protocol` gives to its kind.
bool fits(Protocol protocol, std::size_t sites, const Message& message);

}  // namespace bistate::commit
