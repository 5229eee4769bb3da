#include "commit/node/initiator.hpp"

#include <utility>

namespace bistate::commit {

Initiator::Initiator(Site& site, const TransactionId& id, Entry& entry, Work& work)
    : site_(site), id_(id), entry_(entry), initiative_(entry.initiative), work_(work) {
  tree_.add(site.name, entry.branch.report());
}

void Initiator::receive(const std::string& from, const Report& report) {
  if (entry_.closed) {
    if (from != site_.name) site_.post(from, id_, End{entry_.outcome});
    return;
  }
  tree_.add(from, report);
  if (gathering() && report.voided < initiative_.round) site_.post(from, id_, Void{initiative_.round});
}

void Initiator::tick() {
  waited_ += site_.settings.period;
  if (!gathering()) return;
  if (site_.settings.giveUp >= 0 && waited_ >= site_.settings.giveUp) {
    Survey now = survey();
    now.awaited.insert(now.unvoided.begin(), now.unvoided.end());
    std::string sites;
    for (const std::string& site : now.awaited) sites.append(sites.empty() ? "" : ", ").append(site);
    giveUp("gave up waiting for " + sites);
    return;
  }
  for (Delivery& repair : tree_.repairs()) site_.post(repair.site, id_, std::move(repair.invoke));
  voidRound();
}

void Initiator::learn(Serial round, Outcome outcome) {
  if (!initiative_.voting || round != initiative_.round) return;
  initiative_.voting = false;
  if (outcome == Outcome::commit) {
    initiative_.reason.clear();
    end(outcome);
    return;
  }
  if (initiative_.rounds > site_.settings.maxRepeats) {
    giveUp("a conflict or a missing vote aborted every voting round, " + std::to_string(initiative_.rounds) +
           " in all");
  }
  if (initiative_.reason.empty()) voidRound();
}

void Initiator::giveUp(const std::string& reason) {
  if (!entry_.closed && initiative_.reason.empty()) initiative_.reason = reason;
}

std::optional<Round> Initiator::advance() {
  if (!gathering()) return std::nullopt;
  Survey now = survey();
  giveUp(now.failure);
  if (now.awaited.empty() && now.roster.size() > kMaxSites) {
    giveUp("bst: limit: " + std::to_string(now.roster.size()) + " sites, and the maximum is " +
           std::to_string(kMaxSites));
  }
  if (!initiative_.reason.empty()) {
    initiative_.answers.clear();
    end(Outcome::abort);
    return std::nullopt;
  }
  if (!now.awaited.empty() || !now.unvoided.empty()) return std::nullopt;

  initiative_.round = site_.log.nextSerial();
  ++initiative_.rounds;
  initiative_.voting = true;
  initiative_.answers = std::move(now.answers);
  return Round{initiative_.round, initiative_.protocol, std::move(now.roster)};
}

// The root is the first call of the initiator's own branch, and nobody can drop it.
Survey Initiator::survey() const { return tree_.survey(entry_.branch.calls().at(0), initiative_.round); }

void Initiator::voidRound() {
  for (const std::string& site : survey().unvoided) site_.post(site, id_, Void{initiative_.round});
}

void Initiator::end(Outcome outcome) {
  work_.close(outcome);
  for (const std::string& site : tree_.sites()) {
    if (site != site_.name) site_.post(site, id_, End{outcome});
  }
}

}  // namespace bistate::commit
