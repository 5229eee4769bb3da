#include "commit/protocol/paxos.hpp"

#include <algorithm>
#include <utility>

namespace bistate::commit {

PaxosCommit::PaxosCommit(Place place, Record record) : BallotMachine(place, std::move(record), place.sites) {}

bool PaxosCommit::asksForVote(Kind kind) const {
  return kind == Kind::vote || kind == Kind::collect || kind == Kind::propose;
}

void PaxosCommit::onVote(Vote vote) {
  Machine::onVote(vote);
  if (decided()) return;
  send(kEveryone, {.kind = Kind::vote, .vote = Vote::yes});
  acceptVote(place_.self);
}

void PaxosCommit::onMessage(Seat from, const Message& message) {
  const bool open = record_.vote == Vote::yes && !decided();
  if (open && message.kind == Kind::vote) {
    if (message.vote == Vote::yes) acceptVote(from);
  } else if (open && message.kind == Kind::accepted && message.ballot == 0) {
    countReport(from);
  } else {
    BallotMachine::onMessage(from, message);
  }
}

void PaxosCommit::onTick() {
  if (record_.ballot == 0) {
    send(kEveryone, {.kind = Kind::vote, .vote = Vote::yes});
    if (hasEveryVote()) reportVotes();
  }
  if (!decided()) BallotMachine::onTick();
}

bool PaxosCommit::isQuorum(Phase /*phase*/, std::size_t answers, int /*ticks*/) const {
  return isMajority(answers);
}

bool PaxosCommit::hasEveryVote() const {
  return std::all_of(record_.slots.begin(), record_.slots.end(),
                     [](const Slot& slot) { return slot.value == Outcome::commit; });
}

// Nobody hears of an accepted vote until all are in, or until a promise, so one forced write covers them all.
void PaxosCommit::acceptVote(Seat voter) {
  if (record_.ballot != 0 || record_.slots[voter].value != Outcome::none) return;
  record_.slots[voter].value = Outcome::commit;
  if (!hasEveryVote()) return;
  write(Write::forced);
  reportVotes();
}

void PaxosCommit::reportVotes() {
  if (place_.self == kCoordinator) {
    countReport(kCoordinator);
  } else {
    send(kCoordinator, {.kind = Kind::accepted});
  }
}

void PaxosCommit::countReport(Seat acceptor) {
  reported_.set(acceptor);
  if (isMajority(reported_.count())) announce(Outcome::commit);
}

}  // namespace bistate::commit
