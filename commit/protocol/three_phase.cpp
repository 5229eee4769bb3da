#include "commit/protocol/three_phase.hpp"

#include <utility>

namespace bistate::commit {

ThreePhase::ThreePhase(Place place, Record record) : BallotMachine(place, std::move(record), 1) {}

void ThreePhase::onStart() {
  if (decided()) return;
  collectingVotes_ = true;
  send(kEveryone, {.kind = Kind::prepare});
  count(place_.self);
}

void ThreePhase::count(Seat voter) {
  voted_.set(voter);
  if (voted_.count() < place_.sites) return;
  collectingVotes_ = false;
  if (record_.ballot == 0) propose({{.value = Outcome::commit}});
}

void ThreePhase::onMessage(Seat from, const Message& message) {
  const bool terminating = message.kind == Kind::collect || message.kind == Kind::propose;
  if (terminating && record_.vote == Vote::none && !decided()) decide(Outcome::abort, Write::forced);

  if (message.kind == Kind::prepare && !decided()) {
    send(kCoordinator, {.kind = Kind::vote, .vote = Vote::yes});
  } else if (message.kind == Kind::vote && !decided()) {
    if (collectingVotes_ && message.vote == Vote::yes) count(from);
  } else {
    BallotMachine::onMessage(from, message);
  }
}

void ThreePhase::onTick() {
  if (!collectingVotes_) {
    BallotMachine::onTick();
  } else if (++voteTicks_ >= kPatience) {
    announce(Outcome::abort);
  } else {
    for (Seat seat = 0; seat < place_.sites; ++seat) {
      if (!voted_.test(seat)) send(seat, {.kind = Kind::prepare});
    }
  }
}

// The others may have decided while a recovered site was down, so it has to hear from every one of them.
bool ThreePhase::isQuorum(Phase phase, std::size_t answers, int ticks) const {
  if (answers == place_.sites) return true;
  return ticks >= kSilenceTicks && !(recovered_ && phase == Phase::collecting);
}

// A leader may have to sit out the silence in both of its phases.
int ThreePhase::followerTicks() const {
  return takeoverTicks(record_.ballot) + (record_.ballot == 0 ? 1 : 2 * kSilenceTicks);
}

}  // namespace bistate::commit
