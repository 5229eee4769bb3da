// Timing by medians, and comparing two things within one run.
#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <vector>

namespace bench {

using Microseconds = std::chrono::duration<double, std::micro>;

// Does something once, and returns how long the part of interest took.
using Trial = std::function<Microseconds()>;

template <class Action>
Microseconds timed(const Action& action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::steady_clock::now() - start;
}

inline double median(std::vector<Microseconds> times) {
  const auto middle = times.begin() + std::ssize(times) / 2;
  std::nth_element(times.begin(), middle, times.end());
  return middle->count();
}

// The two take turns, so that a busy moment of the machine slows both. A trial stands for `operations`.
inline void compare(benchmark::State& state, const Trial& base, const Trial& subject, double operations = 1) {
  std::vector<Microseconds> baseTimes;
  std::vector<Microseconds> subjectTimes;
  for ([[maybe_unused]] auto iteration : state) {
    baseTimes.push_back(base() / operations);
    subjectTimes.push_back(subject() / operations);
  }
  state.counters["base_us"] = median(baseTimes);
  state.counters["subject_us"] = median(subjectTimes);
  state.counters["ratio"] = median(subjectTimes) / median(baseTimes);
}

}  // namespace bench
