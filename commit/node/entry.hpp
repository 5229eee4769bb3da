// What a node's log holds about one transaction, and about each of its rounds.
#pragma once

#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "commit/tree/branch.hpp"
#include "commit/tree/tree.hpp"
#include "commit/wire/frame.hpp"

namespace bistate::commit {

// The part that only the initiator uses.
struct Initiative {
  Protocol protocol = Protocol::presumedAbort;
  Serial round = Serial::none;  // the latest
  std::uint64_t rounds = 0;
  bool voting = false;  // the latest round is undecided
  std::string reason;   // once set, no further round starts
  std::vector<Answer> answers;

  static auto fields(auto& self) {
    return std::tie(self.protocol, self.round, self.rounds, self.voting, self.reason, self.answers);
  }
};

enum class Stage : std::uint8_t { unknown, running, voting, committed, aborted };

struct Entry {
  Serial created = Serial::none;  // an execution below this belongs to a life of the entry that was forgotten
  Branch branch;
  std::uint64_t executions = 0;
  Serial live = Serial::none;    // the execution that is adjourned or prepared in the database
  Serial bound = Serial::none;   // the round in which `live` has voted yes
  Serial voided = Serial::none;  // no round up to this one gets a yes
  bool stale = false;            // the branch must be executed again
  bool closed = false;           // it never will be
  Outcome outcome = Outcome::none;
  Initiative initiative;

  Stage stage() const {
    if (outcome != Outcome::none) return outcome == Outcome::commit ? Stage::committed : Stage::aborted;
    if (closed) return Stage::unknown;
    return bound != Serial::none || initiative.voting ? Stage::voting : Stage::running;
  }

  static auto fields(auto& self) {
    return std::tie(self.created, self.branch, self.executions, self.live, self.bound, self.voided,
                    self.stale, self.closed, self.outcome, self.initiative);
  }
};

struct RoundEntry {
  Round round;
  Record record;

  static auto fields(auto& self) { return std::tie(self.round, self.record); }
};

}  // namespace bistate::commit
