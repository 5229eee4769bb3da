#include "commit/protocol/ballots.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace bistate::commit {

BallotMachine::BallotMachine(Place place, Record record, std::size_t slots)
    : Machine(place, std::move(record)) {
  record_.slots.resize(slots);
}

void BallotMachine::onMessage(Seat from, const Message& message) {
  const Kind kind = message.kind;
  if (kind == Kind::decision) {
    learn(message.outcome);
  } else if (decided()) {
    const bool isReply = kind == Kind::promise || kind == Kind::accepted || kind == Kind::refuse;
    if (!isReply) sendDecision(from);
  } else if (record_.vote == Vote::none) {
    return;
  } else if (kind == Kind::collect || kind == Kind::propose) {
    answer(from, message);
  } else if (kind == Kind::refuse) {
    follow(message.ballot);
  } else if (message.ballot == record_.ballot && phase_ != Phase::following &&
             kind == (phase_ == Phase::collecting ? Kind::promise : Kind::accepted)) {
    if (kind == Kind::promise) adopt(message.slots);
    answered_.set(from);
    advance();
  }
}

void BallotMachine::onTick() {
  if (waited_ < std::numeric_limits<int>::max()) ++waited_;
  if (phase_ == Phase::following) {
    if (waited_ >= followerTicks()) lead();
    return;
  }
  for (Seat seat = 0; seat < place_.sites; ++seat) {
    if (!answered_.test(seat)) request(seat);
  }
  advance();
}

void BallotMachine::follow(Ballot ballot) {
  if (ballot <= record_.ballot) return;
  record_.ballot = ballot;
  write(Write::forced);
  enter(Phase::following);
}

void BallotMachine::answer(Seat leader, const Message& request) {
  follow(request.ballot);
  if (request.ballot < record_.ballot) {
    send(leader, {.kind = Kind::refuse, .ballot = record_.ballot});
  } else if (request.kind == Kind::collect) {
    send(leader, {.kind = Kind::promise, .ballot = record_.ballot, .slots = record_.slots});
  } else {
    if (record_.slots != request.slots) write(Write::forced);
    record_.slots = request.slots;
    send(leader, {.kind = Kind::accepted, .ballot = record_.ballot});
  }
}

// The new ballot is forced, so a leader that crashes never uses it for a second proposal.
void BallotMachine::lead() {
  follow(ballotAfter(record_.ballot, place_.self));
  highest_ = record_.slots;
  enter(Phase::collecting);
  request(kEveryone);
  advance();
}

void BallotMachine::adopt(const std::vector<Slot>& slots) {
  for (std::size_t i = 0; i < highest_.size(); ++i) {
    if (slots[i].value != Outcome::none && slots[i].accepted >= highest_[i].accepted) highest_[i] = slots[i];
  }
}

void BallotMachine::propose(std::vector<Slot> slots) {
  for (Slot& slot : slots) {
    slot.accepted = record_.ballot;
    if (slot.value == Outcome::none) slot.value = Outcome::abort;
  }
  record_.slots = std::move(slots);
  write(Write::forced);
  enter(Phase::proposing);
  request(kEveryone);
  advance();
}

void BallotMachine::enter(Phase phase) {
  phase_ = phase;
  waited_ = 0;
  answered_.reset();
  answered_.set(place_.self);
}

void BallotMachine::request(Seat to) {
  if (phase_ == Phase::collecting) {
    send(to, {.kind = Kind::collect, .ballot = record_.ballot});
  } else {
    send(to, {.kind = Kind::propose, .ballot = record_.ballot, .slots = record_.slots});
  }
}

void BallotMachine::advance() {
  if (!isQuorum(phase_, answered_.count(), waited_)) return;
  if (phase_ == Phase::collecting) {
    propose(highest_);
    return;
  }
  const bool commits = std::all_of(record_.slots.begin(), record_.slots.end(),
                                   [](const Slot& slot) { return slot.value == Outcome::commit; });
  announce(commits ? Outcome::commit : Outcome::abort);
}

}  // namespace bistate::commit
