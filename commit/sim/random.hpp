// Chance from a seed. The standard distributions are avoided, since each standard library has its own.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

namespace bistate::commit::sim {

class Random {
 public:
  // Each stream of a seed is a sequence of its own, so that one run can be replayed without those before it.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : engine_(seed * kOddSpread + stream) {}

  std::size_t below(std::size_t bound) { return static_cast<std::size_t>(engine_() % bound); }
  int between(int low, int high) { return low + static_cast<int>(below(1U + high - low)); }  // inclusive
  double unit() { return static_cast<double>(engine_() >> 11) * 0x1.0p-53; }
  double uniform(double low, double high) { return low + unit() * (high - low); }
  bool chance(double probability) { return unit() < probability; }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - unit()));
    return radius * std::cos(2 * std::numbers::pi * unit());
  }

 private:
  static constexpr std::uint64_t kOddSpread = 0x9e3779b97f4a7c15;

  std::mt19937_64 engine_;
};

}  // namespace bistate::commit::sim
