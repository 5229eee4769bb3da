#include "commit/node/engagement.hpp"

#include <algorithm>
#include <utility>

#include "commit/protocol/catalog.hpp"

namespace bistate::commit {
namespace {

Seat seatIn(const Round& round, const std::string& site) {
  const std::optional<Seat> seat = round.seatOf(site);
  if (!seat) throw corrupt("the node's log has a round without the site " + site);
  return *seat;
}

void postMessages(Site& site, const TransactionId& id, const Round& round, const Effects& effects) {
  for (const Envelope& envelope : effects.messages) {
    for (Seat seat = 0; seat < round.roster.size(); ++seat) {
      const std::string& to = round.roster[seat].site;
      if ((envelope.to == seat || envelope.to == kEveryone) && to != site.name) {
        site.post(to, id, Voting{round, envelope.message});
      }
    }
  }
}

}  // namespace

// A blank acceptor would break the promises of the one that was forgotten, so only two-phase commit answers.
void answerAsStranger(Site& site, const TransactionId& id, const std::string& from, const Body& body) {
  if (std::holds_alternative<Report>(body)) site.post(from, id, End{});
  // The initiator still counts on an execution that has been forgotten. It will send the calls again.
  if (const auto* voided = std::get_if<Void>(&body))
    site.post(from, id, Report{site.log.nextSerial(), voided->round});
  const auto* voting = std::get_if<Voting>(&body);
  if (voting == nullptr || !isTwoPhase(voting->round.protocol)) return;
  const Round& round = voting->round;
  const auto machine = makeMachine(round.protocol, {seatIn(round, site.name), round.roster.size()});
  postMessages(site, id, round, machine->receive(seatIn(round, from), voting->message, Vote::no));
}

Engagement::Engagement(Site& site, TransactionId id, Entry entry)
    : site_(site), id_(std::move(id)), entry_(std::move(entry)), work_(site, id_, entry_) {
  if (id_.initiator == site.name) initiator_ = std::make_unique<Initiator>(site, id_, entry_, work_);
  for (RoundEntry& saved : site.log.loadRounds(id_)) {
    const Seated& seated = takeSeat(saved.round, std::move(saved.record));
    if (!seated.machine->idle()) carryOut(seated, seated.machine->recover());
  }
}

void Engagement::receive(const std::string& from, const Body& body) {
  if (const auto* invoke = std::get_if<Invoke>(&body)) work_.invoke(*invoke);
  if (const auto* report = std::get_if<Report>(&body)) initiator_->receive(from, *report);
  if (const auto* voting = std::get_if<Voting>(&body)) vote(from, *voting);
  if (const auto* voided = std::get_if<Void>(&body)) work_.leaveRound(voided->round);
  if (const auto* end = std::get_if<End>(&body)) work_.close(end->outcome);
}

void Engagement::tick() {
  work_.tick();
  while (deliverToSelf()) {
  }
  if (initiator_) initiator_->tick();
  for (const auto& [number, seated] : rounds_) carryOut(seated, seated.machine->tick());
}

void Engagement::cancel() {
  if (initiator_) {
    initiator_->giveUp("cancelled");
  } else {
    work_.withdraw();
  }
}

void Engagement::finishStep() {
  for (;;) {
    if (deliverToSelf()) continue;
    const std::optional<Round> round = initiator_ ? initiator_->advance() : std::nullopt;
    if (!round) break;
    const Seated& seated = takeSeat(*round, {});
    Effects effects = seated.machine->start(work_.vote(*round));
    effects.write = Write::forced;  // recovery must find every round that has started
    carryOut(seated, effects);
  }
  site_.log.save(id_, entry_, unfinished());
}

bool Engagement::unfinished() const {
  return !entry_.closed || std::any_of(rounds_.begin(), rounds_.end(),
                                       [](const auto& round) { return !round.second.machine->idle(); });
}

Engagement::Seated& Engagement::takeSeat(const Round& round, Record record) {
  const Place place{seatIn(round, site_.name), round.roster.size()};
  return rounds_[round.number] = {round, makeMachine(round.protocol, place, std::move(record))};
}

void Engagement::vote(const std::string& from, const Voting& voting) {
  const Round& round = voting.round;
  const auto known = rounds_.find(round.number);
  if (known == rounds_.end()) {
    if (initiator_) return;  // it knows every round that it has started
    if (round.roster[seatIn(round, site_.name)].execution < entry_.created) {
      answerAsStranger(site_, id_, from, voting);
      return;
    }
  } else if (known->second.round != round) {
    return;
  }
  const Seated& seated = known == rounds_.end() ? takeSeat(round, {}) : known->second;
  const Vote own = seated.machine->needsVote(voting.message) ? work_.vote(round) : Vote::none;
  Effects effects = seated.machine->receive(seatIn(round, from), voting.message, own);

  // CLCP passes on all that it hears, which suits a radio. Here every copy is a datagram, so what says
  // nothing new about this site waits for the next tick.
  if (effects.write == Write::none) {
    std::erase_if(effects.messages, [](const Envelope& sent) { return sent.message.kind == Kind::matrix; });
  }
  carryOut(seated, effects);
}

// SQLite commits each step durably, so here a lazy write is as good as a forced one.
void Engagement::carryOut(const Seated& seated, const Effects& effects) {
  postMessages(site_, id_, seated.round, effects);
  if (effects.outcome != Outcome::none) {
    work_.learn(seated.round.number, effects.outcome);
    if (initiator_) initiator_->learn(seated.round.number, effects.outcome);
  }
  if (effects.write != Write::none || effects.outcome != Outcome::none) {
    site_.log.save(id_, RoundEntry{seated.round, seated.machine->record()});
  }
}

bool Engagement::deliverToSelf() {
  const auto own = std::find_if(site_.posted.begin(), site_.posted.end(),
                                [&](const Frame& frame) { return frame.to == site_.name; });
  if (own == site_.posted.end()) return false;
  const Body body = std::move(own->body);
  site_.posted.erase(own);
  receive(site_.name, body);
  return true;
}

}  // namespace bistate::commit
