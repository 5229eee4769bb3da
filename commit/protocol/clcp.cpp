#include "commit/protocol/clcp.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace bistate::commit {

Clcp::Clcp(Place place, Record record) : Machine(place, std::move(record)) {
  record_.matrix.resize(place.sites * place.sites);
  record_.slots.resize(place.sites);
}

Effects Clcp::giveUpOnVotes() {
  if (!idle()) {
    timeOutVotes();
    publish();
  }
  return takeEffects();
}

Effects Clcp::takeOver() {
  if (!idle()) {
    lead();
    publish();
  }
  return takeEffects();
}

void Clcp::onVote(Vote vote) {
  Machine::onVote(vote);
  if (!decided()) setCell(place_.self, Cell::voteCommit);
}

void Clcp::onStart() {
  if (!decided()) publish();
}

void Clcp::onMessage(Seat from, const Message& message) {
  if (message.kind == Kind::decision) learn(message.outcome);
  if (message.kind != Kind::matrix) return;
  if (decided()) {
    sendDecision(from);
  } else if (merge(message)) {
    publish();  // which is also the acknowledgement
  }
}

void Clcp::onTick() {
  const Ballot ballot = own().promised;
  const bool leading = ballot != 0 && leaderOf(ballot) == place_.self;
  if (!leading && ++waited_ >= kPatience) timeOutVotes();
  if (!leading && waited_ > takeoverTicks(ballot)) lead();
  publish();
}

std::size_t Clcp::countInRow(Seat voter, Cell value) const {
  std::size_t count = 0;
  for (Seat knower = 0; knower < place_.sites; ++knower) count += cell(voter, knower) == value ? 1 : 0;
  return count;
}

void Clcp::setCell(Seat voter, Cell value) {
  if (own().promised != 0 || cell(voter, place_.self) == value) return;
  record_.matrix[voter * place_.sites + place_.self] = value;
  write(Write::forced);
}

void Clcp::setSlot(Slot slot) {
  if (slot.promised != own().promised) waited_ = 0;
  record_.slots[place_.self] = slot;
  write(Write::forced);
}

void Clcp::timeOutVotes() {
  for (Seat voter = 0; voter < place_.sites; ++voter) {
    if (cell(voter, place_.self) == Cell::empty) setCell(voter, Cell::voteTimeOut);
  }
}

void Clcp::lead() { setSlot({ballotAfter(own().promised, place_.self), own().accepted, own().value}); }

bool Clcp::merge(const Message& message) {
  bool changed = false;
  for (std::size_t i = 0; i < record_.matrix.size(); ++i) {
    if (i % place_.sites == place_.self || message.matrix[i] <= record_.matrix[i]) continue;
    record_.matrix[i] = message.matrix[i];
    changed = true;
  }
  for (Seat seat = 0; seat < place_.sites; ++seat) {
    const Slot& theirs = message.slots[seat];
    Slot& ours = record_.slots[seat];
    const bool newer = std::tie(theirs.promised, theirs.accepted) > std::tie(ours.promised, ours.accepted);
    if (seat == place_.self || !newer) continue;
    ours = theirs;
    changed = true;
  }
  return changed;
}

// The decentralised phase: copy what others have concluded, and acknowledge a majority of timeouts.
void Clcp::updateColumn() {
  for (Seat voter = 0; voter < place_.sites; ++voter) {
    if (cell(voter, place_.self) == Cell::empty) {
      if (countInRow(voter, Cell::voteCommit) > 0) {
        setCell(voter, Cell::voteCommit);
      } else if (countInRow(voter, Cell::voteTimeOut) > 0) {
        setCell(voter, Cell::voteTimeOut);
      }
    }
    const bool timedOut =
        countInRow(voter, Cell::timeOutAck) > 0 || isMajority(countInRow(voter, Cell::voteTimeOut));
    if (timedOut && cell(voter, place_.self) != Cell::voteCommit) setCell(voter, Cell::timeOutAck);
  }
}

// The termination phase: bind to the highest leader, then accept its proposal or, as that leader, make one.
void Clcp::updateSlot() {
  Ballot ballot = 0;
  Slot latest;
  for (const Slot& slot : record_.slots) {
    ballot = std::max(ballot, slot.promised);
    if (slot.accepted > latest.accepted) latest = slot;
  }
  if (ballot > own().promised) setSlot({ballot, own().accepted, own().value});
  if (own().accepted == ballot) return;

  const auto bound = std::count_if(record_.slots.begin(), record_.slots.end(),
                                   [&](const Slot& slot) { return slot.promised == ballot; });
  if (latest.accepted == ballot) {
    setSlot({ballot, ballot, latest.value});
  } else if (leaderOf(ballot) == place_.self && isMajority(static_cast<std::size_t>(bound))) {
    setSlot({ballot, ballot, latest.accepted != 0 ? latest.value : judge()});
  }
}

// Each row is judged from the frozen columns together. With a timeOutAck, or with no voteCommit in a
// majority of columns, nobody can commit in the first phase. Without either, nobody can abort in it.
Outcome Clcp::judge() const {
  for (Seat voter = 0; voter < place_.sites; ++voter) {
    if (countInRow(voter, Cell::timeOutAck) > 0 || countInRow(voter, Cell::voteCommit) == 0) {
      return Outcome::abort;
    }
  }
  return Outcome::commit;
}

Outcome Clcp::verdict() const {
  bool everyVoteAnchored = true;
  for (Seat seat = 0; seat < place_.sites; ++seat) {
    if (isMajority(countInRow(seat, Cell::timeOutAck))) return Outcome::abort;
    everyVoteAnchored = everyVoteAnchored && isMajority(countInRow(seat, Cell::voteCommit));

    const Slot& candidate = record_.slots[seat];
    const auto alike = std::count_if(record_.slots.begin(), record_.slots.end(),
                                     [&](const Slot& slot) { return slot.accepted == candidate.accepted; });
    if (candidate.accepted != 0 && isMajority(static_cast<std::size_t>(alike))) return candidate.value;
  }
  return everyVoteAnchored ? Outcome::commit : Outcome::none;
}

void Clcp::publish() {
  updateColumn();
  updateSlot();
  if (const Outcome outcome = verdict(); outcome != Outcome::none) {
    announce(outcome);
  } else {
    send(kEveryone, {.kind = Kind::matrix, .slots = record_.slots, .matrix = record_.matrix});
  }
}

}  // namespace bistate::commit
