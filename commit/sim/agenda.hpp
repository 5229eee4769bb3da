// Simulated time: actions run in the order of their times, and at equal times in the order of their arrival.
#pragma once

#include <functional>
#include <map>
#include <utility>

namespace bistate::commit::sim {

using Time = int;

class Agenda {
 public:
  Time now() const { return now_; }
  void at(Time time, std::function<void()> action) { actions_.emplace(time, std::move(action)); }
  void after(Time delay, std::function<void()> action) { at(now_ + delay, std::move(action)); }

  // Runs until nothing is left to do up to `end`, inclusive.
  void runUntil(Time end) {
    while (!actions_.empty() && actions_.begin()->first <= end) {
      const auto next = actions_.extract(actions_.begin());
      now_ = next.key();
      next.mapped()();
    }
  }

 private:
  Time now_ = 0;
  std::multimap<Time, std::function<void()>> actions_;
};

}  // namespace bistate::commit::sim
