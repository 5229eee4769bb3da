// What the sites of one voting round tell each other, and what each keeps in its log.
//
// `fields` lists a type's members in the order of the wire and log formats, and `lastOf` gives the largest
// value of an enumeration. Both, and the numbers of the enumerators, are part of those formats.
#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

namespace bistate::commit {

// A site's position in the roster of a round.
using Seat = std::size_t;
inline constexpr Seat kCoordinator = 0;
inline constexpr std::size_t kMaxSites = 32;
inline constexpr Seat kEveryone = kMaxSites;  // as a destination: every other seat

enum class Protocol : std::uint8_t {
  presumedAbort,
  presumedNothing,
  presumedCommit,
  threePhase,
  paxos,
  clcp
};
enum class Vote : std::uint8_t { none, yes, no, readOnly };
enum class Outcome : std::uint8_t { none, commit, abort };

// An entry of CLCP's commit matrix: what one site has concluded about another's vote.
enum class Cell : std::uint8_t { empty, voteCommit, voteTimeOut, timeOutAck };

enum class Kind : std::uint8_t {
  prepare,  // asks for a vote
  vote,
  decision,
  ack,      // the decision is durable here
  inquiry,  // asks for the decision
  collect,  // a new leader asks what has been accepted
  promise,  // the answer, and no lower ballot will be accepted
  propose,  // at ballot 0, this is three-phase commit's precommit
  accepted,
  refuse,  // a higher ballot exists
  matrix   // CLCP's commit matrix and termination vector
};

constexpr Protocol lastOf(Protocol /*type*/) { return Protocol::clcp; }
constexpr Vote lastOf(Vote /*type*/) { return Vote::readOnly; }
constexpr Outcome lastOf(Outcome /*type*/) { return Outcome::abort; }
constexpr Cell lastOf(Cell /*type*/) { return Cell::timeOutAck; }
constexpr Kind lastOf(Kind /*type*/) { return Kind::matrix; }

// One leader's attempt to reach a decision. It includes the leader's seat, so no two leaders share one.
// Ballot 0 is the protocol's failure-free path.
using Ballot = std::uint64_t;
constexpr Ballot ballotAfter(Ballot ballot, Seat leader) {
  return (ballot / kMaxSites + 1) * kMaxSites + leader;
}
constexpr Seat leaderOf(Ballot ballot) { return ballot % kMaxSites; }

// An accepted value. Paxos Commit has one per vote, three-phase commit one in all, and CLCP one per site.
struct Slot {
  Ballot promised = 0;  // CLCP only
  Ballot accepted = 0;
  Outcome value = Outcome::none;

  static auto fields(auto& self) { return std::tie(self.promised, self.accepted, self.value); }
  bool operator==(const Slot&) const = default;
};

struct Message {
  Kind kind = Kind::prepare;
  Vote vote = Vote::none;
  Outcome outcome = Outcome::none;
  Ballot ballot = 0;
  std::vector<Slot> slots;
  std::vector<Cell> matrix;  // row by row: whose vote, then who knows it

  static auto fields(auto& self) {
    return std::tie(self.kind, self.vote, self.outcome, self.ballot, self.slots, self.matrix);
  }
  bool operator==(const Message&) const = default;
};

// All that a site remembers of a round after a crash. Each write replaces the one before.
struct Record {
  Vote vote = Vote::none;
  Outcome outcome = Outcome::none;
  bool ended = false;  // the coordinator of a two-phase commit awaits no acknowledgement
  Ballot ballot = 0;   // the highest promised
  std::vector<Slot> slots;
  std::vector<Cell> matrix;

  static auto fields(auto& self) {
    return std::tie(self.vote, self.outcome, self.ended, self.ballot, self.slots, self.matrix);
  }
  bool operator==(const Record&) const = default;
};

}  // namespace bistate::commit
