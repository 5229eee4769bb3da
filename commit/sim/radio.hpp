// Reception, routing and energy, after Obermeier's sections 5.5.1, 5.5.6 and 5.5.7. A hop takes one time
// unit.
#pragma once

#include <bitset>
#include <functional>
#include <memory>
#include <vector>

#include "commit/protocol/message.hpp"
#include "commit/sim/movement.hpp"
#include "commit/sim/random.hpp"

namespace bistate::commit::sim {

// The quasi-unit disc: certain up to 10 field units, impossible from 60, and linear in between.
double receptionChance(double distance);

// The air, as the participants of one transaction use it.
class Radio {
 public:
  using Arrival = std::function<void(Seat)>;

  // The agenda's time is the movement's.
  Radio(Agenda& agenda, const Movement& movement, std::vector<Device> participants, Random random);

  // Relay routing, to a seat or to kEveryone. Each participant but the addressee passes a packet on once,
  // and so does any other device, unless the packet has already passed through such a device.
  void relay(Seat from, Seat to, std::size_t bytes, Arrival arrival);

  // Nearest forward progress: each hop goes to the nearest device in range that is closer to the addressee.
  void forward(Seat from, Seat to, std::size_t bytes, Arrival arrival);

  double microjoules() const { return microjoules_; }

 private:
  struct Packet {
    Seat to = kEveryone;
    double bytes = 0;
    Arrival arrival;
    std::bitset<Movement::kDevices> seen;
  };

  bool hears(Device sender, Device receiver);
  void broadcast(const std::shared_ptr<Packet>& packet, Device sender, bool relayed);
  void hop(const std::shared_ptr<Packet>& packet, Device sender, int hops, bool retried);

  Agenda& agenda_;
  const Movement& movement_;
  std::vector<Device> participants_;
  Random random_;
  double microjoules_ = 0;
};

}  // namespace bistate::commit::sim
