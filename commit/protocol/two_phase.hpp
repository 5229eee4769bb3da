// Two-phase commit as presumed nothing, presumed abort and presumed commit, with the read-only vote and
// cooperative termination. See Chrysanthis, Samaras and Al-Houmaily, "Recovery and Performance of Atomic
// Commit Processing in Distributed Database Systems".
//
// Once idle, either role may lose its record altogether: a blank machine answers by presumption.
#pragma once

#include "commit/protocol/machine.hpp"

namespace bistate::commit {

class TwoPhaseCoordinator final : public Machine {
 public:
  TwoPhaseCoordinator(Protocol variant, Place place, Record record);
  bool idle() const override;

 private:
  bool asksForVote(Kind /*kind*/) const override { return false; }
  void onVote(Vote vote) override;
  void onStart() override;
  void onMessage(Seat from, const Message& message) override;
  void onTick() override;
  void onRecover() override;

  bool collecting() const { return record_.vote != Vote::none && !decided(); }
  void count(Seat from, Vote vote);
  void conclude(Outcome outcome);
  void sendToEach(const Seats& seats, const Message& message);
  void endIfAcknowledged();

  Protocol variant_;
  Seats silent_;     // have not voted
  Seats concerned_;  // may be prepared, and have not acknowledged a decision
  int waited_ = 0;
};

class TwoPhaseParticipant final : public Machine {
 public:
  TwoPhaseParticipant(Protocol variant, Place place, Record record);
  bool idle() const override { return record_.vote != Vote::yes || decided(); }

 private:
  bool asksForVote(Kind kind) const override { return kind == Kind::prepare; }
  void onVote(Vote vote) override;
  void onStart() override {}
  void onMessage(Seat from, const Message& message) override;
  void onTick() override;
  void onRecover() override;

  void onDecision(Seat from, Outcome outcome);

  Protocol variant_;
  int waited_ = 0;
};

}  // namespace bistate::commit
