#include "commit/protocol/catalog.hpp"

#include <algorithm>
#include <utility>

#include "commit/protocol/clcp.hpp"
#include "commit/protocol/paxos.hpp"
#include "commit/protocol/three_phase.hpp"
#include "commit/protocol/two_phase.hpp"

namespace bistate::commit {
namespace {

bool uses(Protocol protocol, Kind kind) {
  if (isTwoPhase(protocol)) return kind <= Kind::inquiry;
  if (protocol == Protocol::clcp) return kind == Kind::matrix || kind == Kind::decision;
  if (kind == Kind::prepare) return protocol == Protocol::threePhase;
  return kind != Kind::ack && kind != Kind::inquiry && kind != Kind::matrix;
}

}  // namespace

std::unique_ptr<Machine> makeMachine(Protocol protocol, Place place, Record record) {
  if (protocol == Protocol::threePhase) return std::make_unique<ThreePhase>(place, std::move(record));
  if (protocol == Protocol::paxos) return std::make_unique<PaxosCommit>(place, std::move(record));
  if (protocol == Protocol::clcp) return std::make_unique<Clcp>(place, std::move(record));
  if (place.self == kCoordinator) {
    return std::make_unique<TwoPhaseCoordinator>(protocol, place, std::move(record));
  }
  return std::make_unique<TwoPhaseParticipant>(protocol, place, std::move(record));
}

bool fits(Protocol protocol, std::size_t sites, const Message& message) {
  const Kind kind = message.kind;
  const bool hasSlots = kind == Kind::promise || kind == Kind::propose || kind == Kind::matrix;
  const std::size_t slots = protocol == Protocol::threePhase ? 1 : sites;
  const auto isSound = [&](const Slot& slot) {
    if (slot.value == Outcome::none && (slot.accepted != 0 || kind == Kind::propose)) return false;
    return kind != Kind::matrix || (slot.accepted <= slot.promised && leaderOf(slot.promised) < sites);
  };
  return uses(protocol, kind) && (message.vote != Vote::none) == (kind == Kind::vote) &&
         (message.outcome != Outcome::none) == (kind == Kind::decision || kind == Kind::ack) &&
         leaderOf(message.ballot) < sites && message.slots.size() == (hasSlots ? slots : 0) &&
         std::all_of(message.slots.begin(), message.slots.end(), isSound) &&
         message.matrix.size() == (kind == Kind::matrix ? sites * sites : 0);
}

}  // namespace bistate::commit
