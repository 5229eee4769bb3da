#include "commit/sim/costs.hpp"

#include "commit/protocol/catalog.hpp"
#include "commit/sim/cluster.hpp"

namespace bistate::commit::sim {

Costs countCosts(Protocol protocol, std::size_t participants, Outcome outcome, Vote vote) {
  constexpr Seat kObserved = 1;
  constexpr Time kPeriod = 1000;  // so long that no timer fires
  std::vector<Vote> votes(participants + 1, vote);
  votes.front() = Vote::readOnly;
  if (outcome == Outcome::abort) votes.back() = Vote::no;

  Costs costs;
  Agenda agenda;
  std::unique_ptr<Cluster> sites;
  const auto transmit = [&](Seat from, const std::vector<Envelope>& messages) {
    for (const Envelope& envelope : messages) {
      for (const Seat to : sites->receivers(from, envelope)) {
        if (from == kCoordinator && to == kObserved) ++costs.coordinator.messages;
        agenda.after(1,
                     [&sites, from, to, message = envelope.message] { sites->deliver(from, to, message); });
      }
    }
  };
  sites = std::make_unique<Cluster>(agenda, Cluster::Setup{factoryOf(protocol), votes, kPeriod, transmit});
  Cluster& cluster = *sites;
  cluster.start();
  agenda.runUntil(kPeriod - 1);

  costs.coordinator.records = cluster.tally(kCoordinator).records;
  costs.coordinator.forced = cluster.tally(kCoordinator).forced;
  const Tally& observed = cluster.tally(kObserved);
  costs.participant = {observed.records, observed.forced, observed.sent};
  for (Seat seat = 0; seat < cluster.size(); ++seat) {
    costs.totalMessages += cluster.tally(seat).sent;
    costs.totalForced += cluster.tally(seat).forced;
  }
  return costs;
}

std::optional<Costs> publishedCosts(Protocol protocol, Outcome outcome) {
  if (!isTwoPhase(protocol)) return std::nullopt;
  if (protocol == Protocol::presumedAbort && outcome == Outcome::abort) return Costs{{0, 0, 2}, {2, 1, 1}};
  if (protocol == Protocol::presumedCommit && outcome == Outcome::commit) return Costs{{2, 2, 2}, {2, 1, 1}};
  return Costs{{2, 1, 2}, {2, 2, 2}};
}

}  // namespace bistate::commit::sim
