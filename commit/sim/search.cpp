#include "commit/sim/search.hpp"

#include <algorithm>
#include <array>
#include <deque>
#include <stdexcept>
#include <unordered_map>

#include "commit/wire/codec.hpp"

namespace bistate::commit::sim {
namespace {

constexpr std::size_t kSearched = 3;
constexpr std::size_t kMaxStates = 100000000;  // about 5 GB

// Numbers distinct values, so that a state is a few integers.
template <class T>
class Interned {
 public:
  std::uint32_t idOf(const T& value) {
    const auto [entry, added] = ids_.try_emplace(toBytes(value), static_cast<std::uint32_t>(values_.size()));
    if (added) values_.push_back(value);
    return entry->second;
  }
  const T& operator[](std::uint32_t id) const { return values_[id]; }

 private:
  std::unordered_map<std::string, std::uint32_t> ids_;
  std::deque<T> values_;
};

struct Memory {
  Seat seat = 0;
  Record record;
  Record durable;

  static auto fields(auto& self) { return std::tie(self.seat, self.record, self.durable); }
};

// The first steps are followed by one for receiving each known matrix. `refuse` stands for every way to vote
// no, since the site then aborts whatever prompted it.
enum Step : std::uint32_t { kStart, kRefuse, kTimeOut, kLead, kCrash, kReceive };

struct Transition {
  std::uint32_t memory = 0;
  std::uint32_t sent = 0;  // 0 for nothing, or else a step that receives the matrix
  Outcome outcome = Outcome::none;
};

struct State {
  std::array<std::uint32_t, kSearched> memory{};
  std::array<std::uint32_t, kSearched> sent{};
  std::uint8_t leaders = 0;
  std::uint8_t crashes = 0;
  Outcome decided = Outcome::none;  // anywhere, even if a crash has lost it since

  bool operator==(const State&) const = default;

  std::size_t hash() const {
    std::uint64_t sum = leaders * 1024U + crashes * 4U + static_cast<unsigned>(decided);
    for (Seat seat = 0; seat < kSearched; ++seat) {
      sum = (sum ^ (std::uint64_t{memory[seat]} << 32 | sent[seat])) * 0x9e3779b97f4a7c15;
      sum ^= sum >> 29;
    }
    return static_cast<std::size_t>(sum);
  }
};

// The states in the order of their discovery, each with the step that first led to it.
class Visited {
 public:
  struct Entry {
    State state;
    std::uint32_t parent = 0;
    std::uint32_t move = 0;  // step * kSearched + seat
  };

  bool add(const Entry& entry) {
    if (2 * entries_.size() >= buckets_.size()) {
      buckets_.assign(2 * buckets_.size(), 0);
      for (std::uint32_t i = 0; i < entries_.size(); ++i) bucketOf(entries_[i].state) = i + 1;
    }
    std::uint32_t& bucket = bucketOf(entry.state);
    if (bucket != 0) return false;
    if (entries_.size() == kMaxStates) {
      throw std::length_error("more than " + std::to_string(kMaxStates) + " states: lower the bounds");
    }
    entries_.push_back(entry);
    bucket = size();
    return true;
  }
  std::uint32_t size() const { return static_cast<std::uint32_t>(entries_.size()); }
  const Entry& operator[](std::uint32_t index) const { return entries_[index]; }

 private:
  std::uint32_t& bucketOf(const State& state) {
    for (std::size_t i = state.hash();; ++i) {
      std::uint32_t& bucket = buckets_[i & (buckets_.size() - 1)];
      if (bucket == 0 || entries_[bucket - 1].state == state) return bucket;
    }
  }

  std::deque<Entry> entries_;
  std::vector<std::uint32_t> buckets_ = std::vector<std::uint32_t>(1024);
};

class Explorer {
 public:
  Explorer(const SearchBounds& bounds, const ClcpFactory& factory) : bounds_(bounds), factory_(factory) {}

  SearchResult run() {
    State first;
    for (Seat seat = 0; seat < kSearched; ++seat) {
      const Record blank = factory_({seat, kSearched}, {})->record();
      first.memory[seat] = memories_.idOf({seat, blank, bounds_.crashes == 0 ? Record{} : blank});
      first.sent[seat] = outboxes_.idOf({});
    }
    visited_.add({first});
    std::uint32_t next = 0;
    while (result_.depth < bounds_.steps && next < visited_.size() && result_.counterexample.empty()) {
      ++result_.depth;
      for (const std::uint32_t end = visited_.size(); next < end && result_.counterexample.empty(); ++next) {
        expand(next);
      }
    }
    result_.closed = next == visited_.size() && result_.counterexample.empty();
    result_.states = visited_.size();
    return result_;
  }

 private:
  static std::uint64_t pair(std::uint32_t high, std::uint32_t low) { return std::uint64_t{high} << 32 | low; }

  void expand(std::uint32_t index) {
    const State& state = visited_[index].state;
    for (Seat seat = 0; seat < kSearched; ++seat) {
      for (const Step step : {kStart, kRefuse, kTimeOut}) take(index, seat, step);
      if (state.leaders < bounds_.leaders) take(index, seat, kLead);
      if (state.crashes < bounds_.crashes) take(index, seat, kCrash);
      for (Seat from = 0; from < kSearched; ++from) {
        if (from == seat) continue;
        for (const std::uint32_t step : outboxes_[state.sent[from]]) take(index, seat, step);
      }
    }
  }

  void take(std::uint32_t index, Seat seat, std::uint32_t step) {
    State state = visited_[index].state;
    const auto [known, added] = transitions_.try_emplace(pair(state.memory[seat], step));
    if (added) known->second = compute(memories_[state.memory[seat]], step);
    const Transition& transition = known->second;
    if (transition.memory == state.memory[seat]) return;

    const auto move = static_cast<std::uint32_t>(step * kSearched + seat);
    if (transition.outcome != Outcome::none) {
      const bool disagrees = state.decided != Outcome::none && state.decided != transition.outcome;
      if (disagrees) explain(index, move);
      state.decided = transition.outcome;
    }
    state.memory[seat] = transition.memory;
    if (transition.sent != 0) state.sent[seat] = append(state.sent[seat], transition.sent);
    if (step == kLead) ++state.leaders;
    if (step == kCrash) ++state.crashes;
    if (!visited_.add({state, index, move})) return;
    if (state.decided == Outcome::commit) ++result_.committed;
    if (state.decided == Outcome::abort) ++result_.aborted;
  }

  Transition compute(Memory memory, std::uint32_t step) {
    if (step == kCrash) return {memories_.idOf({memory.seat, memory.durable, memory.durable})};
    const auto machine = factory_({memory.seat, kSearched}, memory.record);
    Effects effects;
    if (step >= kReceive) {
      effects = machine->receive((memory.seat + 1) % kSearched, matrices_[step - kReceive], Vote::yes);
    } else if (step == kTimeOut) {
      effects = machine->giveUpOnVotes();
    } else if (step == kLead) {
      effects = machine->takeOver();
    } else if (memory.record.vote == Vote::none) {
      effects = machine->start(step == kStart ? Vote::yes : Vote::no);
    }
    memory.record = machine->record();
    if (effects.write == Write::forced) memory.durable = memory.record;
    if (bounds_.crashes == 0) memory.durable = {};
    Transition transition{memories_.idOf(memory), 0, effects.outcome};
    for (const Envelope& envelope : effects.messages) {
      if (envelope.message.kind == Kind::matrix)
        transition.sent = kReceive + matrices_.idOf(envelope.message);
    }
    return transition;
  }

  std::uint32_t append(std::uint32_t outbox, std::uint32_t step) {
    const auto [known, added] = appended_.try_emplace(pair(outbox, step));
    if (added) {
      std::vector<std::uint32_t> steps = outboxes_[outbox];
      std::erase(steps, step);
      steps.push_back(step);
      if (bounds_.window > 0 && steps.size() > static_cast<std::size_t>(bounds_.window))
        steps.erase(steps.begin());
      known->second = outboxes_.idOf(steps);
    }
    return known->second;
  }

  void explain(std::uint32_t index, std::uint32_t move) {
    static constexpr std::array<const char*, kReceive> kNames{
        " votes yes", " votes no", " times out on votes", " becomes leader", " crashes and recovers"};
    std::vector<std::string>& lines = result_.counterexample;
    lines.clear();
    for (;; move = visited_[index].move, index = visited_[index].parent) {
      const std::uint32_t step = move / kSearched;
      std::string line =
          std::to_string(move % kSearched) + (step < kReceive ? kNames[step] : " receives from");
      for (Seat from = 0; from < kSearched; ++from) {
        const auto& steps = outboxes_[visited_[index].state.sent[from]];
        if (std::count(steps.begin(), steps.end(), step) > 0) line += " " + std::to_string(from);
      }
      lines.insert(lines.begin(), line);
      if (index == 0) return;
    }
  }

  const SearchBounds& bounds_;
  const ClcpFactory& factory_;
  Interned<Memory> memories_;
  Interned<Message> matrices_;
  Interned<std::vector<std::uint32_t>> outboxes_;
  std::unordered_map<std::uint64_t, Transition> transitions_;
  std::unordered_map<std::uint64_t, std::uint32_t> appended_;
  Visited visited_;
  SearchResult result_;
};

}  // namespace

std::unique_ptr<Clcp> makeClcp(Place place, const Record& record) {
  return std::make_unique<Clcp>(place, record);
}

SearchResult search(const SearchBounds& bounds, const ClcpFactory& factory) {
  return Explorer(bounds, factory).run();
}

}  // namespace bistate::commit::sim
