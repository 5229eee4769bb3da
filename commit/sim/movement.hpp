// Where 100 devices are at each time, under the mobility models of Obermeier's section 5.5.4.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "commit/sim/agenda.hpp"

namespace bistate::commit::sim {

enum class Mobility : std::uint8_t { manhattan, waypoint, attraction };
inline constexpr std::array<std::string_view, 3> kMobilityNames{"manhattan", "waypoint", "attraction"};

using Device = std::size_t;

struct Point {
  double x = 0;
  double y = 0;
};

class Movement {
 public:
  static constexpr std::size_t kDevices = 100;
  static constexpr double kFieldSize = 500;

  Movement(Mobility model, Time duration, std::uint64_t seed);

  Time duration() const { return duration_; }

  // For a time from 0 to duration().
  Point position(Time time, Device device) const {
    return positions_[static_cast<std::size_t>(time) * kDevices + device];
  }
  double squaredDistance(Time time, Device first, Device second) const {
    const Point a = position(time, first);
    const Point b = position(time, second);
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
  }

 private:
  Time duration_;
  std::vector<Point> positions_;
};

}  // namespace bistate::commit::sim
