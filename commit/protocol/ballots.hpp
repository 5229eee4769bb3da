// Termination by numbered ballots, shared by Paxos Commit and three-phase commit. Every site is an acceptor,
// and becomes a leader when it has waited long enough. The two differ in whose answers a leader needs.
#pragma once

#include <cstdint>
#include <vector>

#include "commit/protocol/machine.hpp"

namespace bistate::commit {

class BallotMachine : public Machine {
 protected:
  enum class Phase : std::uint8_t { following, collecting, proposing };

  BallotMachine(Place place, Record record, std::size_t slots);

  // Whether a leader may go on with `answers` sites, itself included, after `ticks` in this phase.
  virtual bool isQuorum(Phase phase, std::size_t answers, int ticks) const = 0;
  virtual int followerTicks() const { return takeoverTicks(record_.ballot); }

  void onMessage(Seat from, const Message& message) override;
  void onTick() override;

  // Asks everyone to accept `slots` at the current ballot, which must be this site's. An empty slot becomes
  // an abort. The outcome is commit only if every slot says so.
  void propose(std::vector<Slot> slots);

 private:
  void lead();
  void enter(Phase phase);
  void follow(Ballot ballot);
  void answer(Seat leader, const Message& request);
  void adopt(const std::vector<Slot>& slots);
  void request(Seat to);
  void advance();

  Phase phase_ = Phase::following;
  int waited_ = 0;
  Seats answered_;
  std::vector<Slot> highest_;  // per slot, the value of the highest ballot among the promises
};

}  // namespace bistate::commit
