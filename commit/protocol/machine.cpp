#include "commit/protocol/machine.hpp"

#include <algorithm>
#include <utility>

namespace bistate::commit {

Machine::Machine(Place place, Record record) : place_(place), record_(std::move(record)) {}

Effects Machine::start(Vote vote) {
  onVote(vote);
  onStart();
  return takeEffects();
}

bool Machine::needsVote(const Message& message) const {
  return record_.vote == Vote::none && !decided() && asksForVote(message.kind);
}

Effects Machine::receive(Seat from, const Message& message, Vote vote) {
  if (needsVote(message)) onVote(vote == Vote::none ? Vote::no : vote);
  onMessage(from, message);
  return takeEffects();
}

Effects Machine::tick() {
  if (!idle()) onTick();
  return takeEffects();
}

Effects Machine::recover() {
  onRecover();
  return takeEffects();
}

// A no is forced too: adjourned work survives a crash, and could otherwise vote yes when asked again.
// A read-only site stays in the round, because majorities count it.
void Machine::onVote(Vote vote) {
  record_.vote = vote == Vote::no ? Vote::no : Vote::yes;
  write(Write::forced);
  if (vote == Vote::no) announce(Outcome::abort);
}

int Machine::takeoverTicks(Ballot ballot) const {
  constexpr Ballot kMaxBackoff = 8;
  return kPatience + static_cast<int>(place_.self + std::min(ballot / kMaxSites, kMaxBackoff));
}

void Machine::write(Write how) { effects_.write = std::max(effects_.write, how); }

void Machine::send(Seat to, Message message) { effects_.messages.push_back({to, std::move(message)}); }

void Machine::sendDecision(Seat to) { send(to, {.kind = Kind::decision, .outcome = record_.outcome}); }

void Machine::decide(Outcome outcome, Write how) {
  record_.outcome = outcome;
  effects_.outcome = outcome;
  write(how);
}

void Machine::announce(Outcome outcome) {
  decide(outcome, Write::lazy);
  sendDecision(kEveryone);
}

void Machine::learn(Outcome outcome) {
  if (!decided() && (outcome == Outcome::abort || record_.vote == Vote::yes)) decide(outcome, Write::lazy);
}

Effects Machine::takeEffects() { return std::exchange(effects_, {}); }

}  // namespace bistate::commit
