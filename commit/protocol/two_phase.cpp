#include "commit/protocol/two_phase.hpp"

#include <utility>

namespace bistate::commit {
namespace {

// What a coordinator answers about a round that it does not remember.
Outcome presumption(Protocol variant) {
  return variant == Protocol::presumedCommit ? Outcome::commit : Outcome::abort;
}

// Whether participants must force and acknowledge `outcome` before the coordinator may forget it.
bool isAcknowledged(Protocol variant, Outcome outcome) {
  return variant == Protocol::presumedNothing || outcome != presumption(variant);
}

}  // namespace

TwoPhaseCoordinator::TwoPhaseCoordinator(Protocol variant, Place place, Record record)
    : Machine(place, std::move(record)), variant_(variant) {
  for (Seat seat = 1; seat < place.sites; ++seat) silent_.set(seat);
  concerned_ = silent_;
}

bool TwoPhaseCoordinator::idle() const { return record_.ended || (record_.vote == Vote::none && !decided()); }

// Under presumed commit this is the initiation record, without which a crash would read as a commit.
void TwoPhaseCoordinator::onVote(Vote vote) {
  record_.vote = vote;
  if (vote != Vote::readOnly || variant_ == Protocol::presumedCommit) write(Write::forced);
}

void TwoPhaseCoordinator::onStart() {
  if (record_.vote == Vote::no) {
    concerned_.reset();  // nobody has been asked
    conclude(Outcome::abort);
  } else if (silent_.none()) {
    conclude(Outcome::commit);
  } else {
    sendToEach(silent_, {.kind = Kind::prepare});
  }
}

void TwoPhaseCoordinator::onMessage(Seat from, const Message& message) {
  if (message.kind == Kind::vote && collecting()) {
    count(from, message.vote);
  } else if (message.kind == Kind::inquiry && collecting()) {
    count(from, Vote::yes);  // only a prepared site inquires
  } else if (message.kind == Kind::inquiry) {
    send(from, {.kind = Kind::decision, .outcome = decided() ? record_.outcome : presumption(variant_)});
  } else if (message.kind == Kind::ack && decided() && message.outcome == record_.outcome) {
    concerned_.reset(from);
    endIfAcknowledged();
  }
}

void TwoPhaseCoordinator::count(Seat from, Vote vote) {
  if (!silent_.test(from)) return;
  silent_.reset(from);
  if (vote != Vote::yes) concerned_.reset(from);
  if (vote == Vote::no) {
    conclude(Outcome::abort);
  } else if (silent_.none()) {
    conclude(Outcome::commit);
  }
}

void TwoPhaseCoordinator::conclude(Outcome outcome) {
  const bool anyData = concerned_.any() || record_.vote == Vote::yes;
  const bool forced = anyData && (outcome == Outcome::commit || variant_ == Protocol::presumedNothing);
  decide(outcome, forced ? Write::forced : Write::none);
  sendToEach(concerned_, {.kind = Kind::decision, .outcome = outcome});
  if (concerned_.none() || !isAcknowledged(variant_, outcome)) {
    record_.ended = true;
    const bool logged = record_.vote != Vote::readOnly || variant_ == Protocol::presumedCommit;
    if (logged) write(Write::lazy);
  }
}

void TwoPhaseCoordinator::endIfAcknowledged() {
  if (record_.ended || concerned_.any()) return;
  record_.ended = true;
  write(Write::lazy);
}

void TwoPhaseCoordinator::onTick() {
  if (decided()) {
    sendToEach(concerned_, {.kind = Kind::decision, .outcome = record_.outcome});
  } else if (++waited_ < kPatience) {
    sendToEach(silent_, {.kind = Kind::prepare});
  } else {
    conclude(Outcome::abort);
  }
}

void TwoPhaseCoordinator::onRecover() {
  if (!decided()) {
    conclude(Outcome::abort);
  } else if (!record_.ended) {
    onTick();
  }
}

void TwoPhaseCoordinator::sendToEach(const Seats& seats, const Message& message) {
  for (Seat seat = 1; seat < place_.sites; ++seat) {
    if (seats.test(seat)) send(seat, message);
  }
}

TwoPhaseParticipant::TwoPhaseParticipant(Protocol variant, Place place, Record record)
    : Machine(place, std::move(record)), variant_(variant) {}

void TwoPhaseParticipant::onVote(Vote vote) {
  record_.vote = vote;
  if (vote == Vote::yes) write(Write::forced);
  if (vote == Vote::no) decide(Outcome::abort, Write::forced);
}

void TwoPhaseParticipant::onMessage(Seat from, const Message& message) {
  if (message.kind == Kind::prepare) {
    send(kCoordinator, {.kind = Kind::vote, .vote = record_.vote == Vote::none ? Vote::no : record_.vote});
  } else if (message.kind == Kind::decision) {
    onDecision(from, message.outcome);
  } else if (message.kind == Kind::inquiry && record_.vote == Vote::yes && decided()) {
    // Only a site that was prepared may tell. A no can come from one that voted read-only, or committed,
    // and has no record of that any more.
    sendDecision(from);
  }
}

// An abort is recorded even before the vote, so that a prepare which it overtook cannot get a yes after the
// coordinator has forgotten the round.
void TwoPhaseParticipant::onDecision(Seat from, Outcome outcome) {
  const bool acknowledged = isAcknowledged(variant_, outcome);
  const bool affected =
      record_.vote == Vote::yes || (record_.vote == Vote::none && outcome == Outcome::abort);
  if (affected && !decided()) decide(outcome, acknowledged ? Write::forced : Write::lazy);
  if (acknowledged && from == kCoordinator) send(kCoordinator, {.kind = Kind::ack, .outcome = outcome});
}

void TwoPhaseParticipant::onTick() {
  if (waited_ < kPatience) ++waited_;
  send(waited_ < kPatience ? kCoordinator : kEveryone, {.kind = Kind::inquiry});
}

void TwoPhaseParticipant::onRecover() {
  if (!idle()) onTick();
}

}  // namespace bistate::commit
