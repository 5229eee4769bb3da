// Paxos Commit: one instance of consensus per vote, with every site as an acceptor. A site proposes its own
// vote at ballot 0, and the coordinator's vote doubles as the request for the others.
#pragma once

#include "commit/protocol/ballots.hpp"

namespace bistate::commit {

class PaxosCommit final : public BallotMachine {
 public:
  PaxosCommit(Place place, Record record);

 private:
  bool asksForVote(Kind kind) const override;
  void onVote(Vote vote) override;
  void onStart() override {}
  void onMessage(Seat from, const Message& message) override;
  void onTick() override;
  bool isQuorum(Phase phase, std::size_t answers, int ticks) const override;

  bool hasEveryVote() const;
  void acceptVote(Seat voter);
  void reportVotes();
  void countReport(Seat acceptor);

  Seats reported_;  // at the coordinator: who has accepted every vote at ballot 0
};

}  // namespace bistate::commit
