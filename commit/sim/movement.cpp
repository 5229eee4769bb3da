#include "commit/sim/movement.hpp"

#include <algorithm>
#include <cmath>

#include "commit/sim/random.hpp"

namespace bistate::commit::sim {
namespace {

constexpr Time kWarmUp = 3600;
constexpr int kBlocks = 5;

struct Attraction {
  Point centre;
  double weight;
  double deviation;
};

// The thesis's Table 5.3.
constexpr std::array<Attraction, 10> kAttractions{{{{467, 463}, 7.3, 2},
                                                   {{244, 154}, 7.8, 1},
                                                   {{472, 444}, 8.6, 14},
                                                   {{205, 239}, 6.8, 14},
                                                   {{246, 426}, 3.4, 4},
                                                   {{169, 490}, 7.0, 25},
                                                   {{340, 322}, 1.8, 43},
                                                   {{57, 305}, 3.7, 19},
                                                   {{235, 239}, 2.6, 5},
                                                   {{28, 315}, 6.2, 37}}};

const Attraction& drawAttraction(Random& random) {
  double total = 0;
  for (const Attraction& attraction : kAttractions) total += attraction.weight;
  double draw = random.uniform(0, total);
  for (const Attraction& attraction : kAttractions) {
    draw -= attraction.weight;
    if (draw < 0) return attraction;
  }
  return kAttractions.back();
}

Point drawDestination(Mobility model, Random& random) {
  constexpr double kSize = Movement::kFieldSize;
  if (model == Mobility::waypoint) return {random.uniform(0, kSize), random.uniform(0, kSize)};
  if (model == Mobility::manhattan) {
    return {random.between(0, kBlocks) * kSize / kBlocks, random.between(0, kBlocks) * kSize / kBlocks};
  }
  const Attraction& near = drawAttraction(random);
  const auto around = [&](double centre) {
    return std::clamp(centre + near.deviation * random.normal(), 0.0, kSize);
  };
  return {around(near.centre.x), around(near.centre.y)};
}

// Goes from one destination to the next without a pause: straight, or along the streets with one turn.
class Walker {
 public:
  Walker(Mobility model, Random random) : model_(model), random_(random) {
    here_ = corner_ = destination_ = drawDestination(model_, random_);
  }

  Point step() {
    for (double time = 1; time > 0;) {
      const double distance = std::hypot(corner_.x - here_.x, corner_.y - here_.y);
      if (distance > speed_ * time) {
        const double share = speed_ * time / distance;
        here_ = {here_.x + share * (corner_.x - here_.x), here_.y + share * (corner_.y - here_.y)};
        break;
      }
      time -= distance / speed_;
      here_ = corner_;
      turn();
    }
    return here_;
  }

 private:
  void turn() {
    const bool arrived = here_.x == destination_.x && here_.y == destination_.y;
    if (arrived) {
      destination_ = drawDestination(model_, random_);
      speed_ = random_.uniform(0.5, 1.5);
    }
    corner_ = destination_;
    if (arrived && model_ == Mobility::manhattan) {
      corner_ = random_.chance(0.5) ? Point{here_.x, destination_.y} : Point{destination_.x, here_.y};
    }
  }

  Mobility model_;
  Random random_;
  Point here_;
  Point corner_;
  Point destination_;
  double speed_ = 1;
};

}  // namespace

Movement::Movement(Mobility model, Time duration, std::uint64_t seed)
    : duration_(duration), positions_((static_cast<std::size_t>(duration) + 1) * kDevices) {
  for (Device device = 0; device < kDevices; ++device) {
    Walker walker(model, Random(seed, device));
    for (Time time = 0; time < kWarmUp; ++time) walker.step();
    for (std::size_t i = device; i < positions_.size(); i += kDevices) positions_[i] = walker.step();
  }
}

}  // namespace bistate::commit::sim
