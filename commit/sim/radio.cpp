#include "commit/sim/radio.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bistate::commit::sim {
namespace {

constexpr double kGuaranteedRange = 10;
constexpr double kMaxRange = 60;
constexpr int kMaxHops = 10;

// In microjoules, for an IEEE 802.11 card at 2 Mbit/s.
constexpr double kSendPerByte = 1.9;
constexpr double kReceivePerByte = 0.5;
constexpr double kSendBroadcast = 266;
constexpr double kReceiveBroadcast = 56;
constexpr double kSendDirected = 454;
constexpr double kReceiveDirected = 356;

}  // namespace

double receptionChance(double distance) {
  return std::clamp((kMaxRange - distance) / (kMaxRange - kGuaranteedRange), 0.0, 1.0);
}

Radio::Radio(Agenda& agenda, const Movement& movement, std::vector<Device> participants, Random random)
    : agenda_(agenda), movement_(movement), participants_(std::move(participants)), random_(random) {}

void Radio::relay(Seat from, Seat to, std::size_t bytes, Arrival arrival) {
  const auto packet = std::make_shared<Packet>(Packet{to, static_cast<double>(bytes), std::move(arrival)});
  packet->seen.set(participants_[from]);
  broadcast(packet, participants_[from], false);
}

void Radio::forward(Seat from, Seat to, std::size_t bytes, Arrival arrival) {
  const auto packet = std::make_shared<Packet>(Packet{to, static_cast<double>(bytes), std::move(arrival)});
  hop(packet, participants_[from], 0, false);
}

bool Radio::hears(Device sender, Device receiver) {
  const double squared = movement_.squaredDistance(agenda_.now(), sender, receiver);
  return squared < kMaxRange * kMaxRange && random_.chance(receptionChance(std::sqrt(squared)));
}

void Radio::broadcast(const std::shared_ptr<Packet>& packet, Device sender, bool relayed) {
  microjoules_ += kSendBroadcast + kSendPerByte * packet->bytes;
  for (Device device = 0; device < Movement::kDevices; ++device) {
    if (device == sender || !hears(sender, device)) continue;
    microjoules_ += kReceiveBroadcast + kReceivePerByte * packet->bytes;
    if (packet->seen.test(device)) continue;
    const auto seat = static_cast<Seat>(std::find(participants_.begin(), participants_.end(), device) -
                                        participants_.begin());
    const bool outsider = seat == participants_.size();
    if (outsider && relayed) continue;
    packet->seen.set(device);
    agenda_.after(1, [this, packet, device, seat, outsider, relayed] {
      if (outsider || packet->to != seat) broadcast(packet, device, relayed || outsider);
      if (!outsider && (packet->to == seat || packet->to == kEveryone)) packet->arrival(seat);
    });
  }
}

void Radio::hop(const std::shared_ptr<Packet>& packet, Device sender, int hops, bool retried) {
  const Device target = participants_[packet->to];
  const Time now = agenda_.now();
  const double remaining = movement_.squaredDistance(now, sender, target);
  Device next = sender;
  double nearest = kMaxRange * kMaxRange;
  for (Device device = 0; device < Movement::kDevices; ++device) {
    const double distance = movement_.squaredDistance(now, sender, device);
    if (distance >= nearest || device == sender) continue;
    if (device != target && movement_.squaredDistance(now, device, target) >= remaining) continue;
    next = device;
    nearest = distance;
  }
  if (next == sender) return;

  microjoules_ += kSendDirected + kSendPerByte * packet->bytes;
  if (!hears(sender, next)) {
    if (!retried) agenda_.after(1, [this, packet, sender, hops] { hop(packet, sender, hops, true); });
    return;
  }
  microjoules_ += kReceiveDirected + kReceivePerByte * packet->bytes;
  if (next == target) {
    agenda_.after(1, [packet] { packet->arrival(packet->to); });
  } else if (hops + 1 < kMaxHops) {
    agenda_.after(1, [this, packet, next, hops] { hop(packet, next, hops + 1, false); });
  }
}

}  // namespace bistate::commit::sim
