// Three-phase commit. UNSAFE UNDER PARTITIONS: a site that stays silent for kSilenceTicks is taken to have
// crashed, and the others decide without it. If it is running, it may decide differently.
#pragma once

#include "commit/protocol/ballots.hpp"

namespace bistate::commit {

class ThreePhase final : public BallotMachine {
 public:
  static constexpr int kSilenceTicks = 14;

  ThreePhase(Place place, Record record);

 private:
  bool asksForVote(Kind kind) const override { return kind == Kind::prepare; }
  void onStart() override;
  void onMessage(Seat from, const Message& message) override;
  void onTick() override;
  void onRecover() override { recovered_ = true; }
  bool isQuorum(Phase phase, std::size_t answers, int ticks) const override;
  int followerTicks() const override;

  void count(Seat voter);

  bool collectingVotes_ = false;
  bool recovered_ = false;
  int voteTicks_ = 0;
  Seats voted_;
};

}  // namespace bistate::commit
