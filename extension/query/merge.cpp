#include "query/merge.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "query/linear.hpp"

namespace bst {
namespace {

// Of the positions, keeps a longest run that ascends, and sets the others to `none`.
void keepAscending(std::vector<std::size_t>& positions, std::size_t none) {
  std::vector<std::size_t> tails;  // for each length, the item that ends the best run
  std::vector<std::size_t> previous(positions.size(), none);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (positions[i] == none) continue;
    const auto tail = std::partition_point(tails.begin(), tails.end(),
                                           [&](std::size_t j) { return positions[j] < positions[i]; });
    if (tail != tails.begin()) previous[i] = *(tail - 1);
    if (tail == tails.end()) {
      tails.push_back(i);
    } else {
      *tail = i;
    }
  }
  std::vector<std::size_t> kept(positions.size(), none);
  for (std::size_t i = tails.empty() ? none : tails.back(); i != none; i = previous[i])
    kept[i] = positions[i];
  positions = std::move(kept);
}

// A few worlds of `care`, to refute cheaply that something is the same in all of them.
class Samples {
 public:
  static constexpr std::size_t kCount = 8;

  Samples(const Algebra& algebra, Condition care) : algebra_(algebra), forced_(kCount) {
    for (std::size_t sample = 0; sample < kCount; ++sample) {
      for (Condition c = care; !Algebra::constant(c);) {
        const Algebra::Node node = algebra.root(c);
        const bool commits = node.ifAborts == Condition::never ||
                             (node.ifCommits != Condition::never && preferred(sample, node.var));
        forced_[sample][node.var] = commits;
        c = commits ? node.ifCommits : node.ifAborts;
      }
    }
  }

  bool holds(Condition c, std::size_t sample) const {
    if (Algebra::constant(c)) return c == Condition::always;
    return algebra_.holds(c, [&](Var var) {
      const auto forced = forced_[sample].find(var);
      return forced != forced_[sample].end() ? forced->second : preferred(sample, var);
    });
  }

 private:
  static bool preferred(std::size_t sample, Var var) {
    if (sample < 2) return sample == 1;
    const std::uint64_t mixed = static_cast<std::uint64_t>(var) * 0x9e3779b97f4a7c15U;
    return (((mixed ^ (mixed >> 29)) * 0xbf58476d1ce4e5b9U) >> (64 - sample) & 1U) != 0;
  }

  const Algebra& algebra_;
  std::vector<std::unordered_map<Var, bool>> forced_;
};

class Simplifier {
 public:
  Simplifier(Algebra& algebra, std::vector<Version>& rows, Condition care)
      : algebra_(algebra), rows_(rows), care_(care), samples_(algebra, care) {}

  void unordered() {
    const auto less = [](const Row* a, const Row* b) { return *a < *b; };
    std::map<const Row*, std::vector<Version*>, decltype(less)> equal(less);
    for (Version& version : rows_) {
      if (version.when != Condition::always) equal[&version.row].push_back(&version);
    }
    for (const auto& [row, copies] : equal) simplifyCopies(copies);
  }

  void ordered() {
    if (makeSequenceCertain()) return;
    std::vector<Version*> copies;
    for (Version& version : rows_) {
      if (!copies.empty() && copies[0]->row != version.row) {
        simplifyCopies(copies);
        copies.clear();
      }
      copies.push_back(&version);
    }
    simplifyCopies(copies);
  }

 private:
  // Only the number of copies in each world matters.
  void simplifyCopies(const std::vector<Version*>& copies) {
    if (copies.size() < 2) return;
    if (const std::optional<std::size_t> count = fixedCount(copies)) {
      for (std::size_t i = 0; i < copies.size(); ++i)
        copies[i]->when = i < *count ? Condition::always : Condition::never;
      return;
    }
    Version* last = copies[0];
    for (Version* copy : std::span(copies).subspan(1)) {
      const Condition fresh = algebra_.both(copy->when, care_);
      if (algebra_.overlap(last->when, fresh)) {
        last = copy;
      } else {
        last->when = algebra_.simplify(algebra_.either(last->when, fresh), care_);
        copy->when = Condition::never;
      }
    }
  }

  std::optional<std::size_t> fixedCount(const std::vector<Version*>& copies) {
    const auto countIn = [&](std::size_t sample) {
      return std::count_if(copies.begin(), copies.end(),
                           [&](const Version* copy) { return samples_.holds(copy->when, sample); });
    };
    const auto count = countIn(0);
    for (std::size_t sample = 1; sample < Samples::kCount; ++sample) {
      if (countIn(sample) != count) return std::nullopt;
    }
    LinearSums sums(algebra_, 1, care_);
    for (const Version* copy : copies) sums.add(copy->when, 0, 1);
    const auto range = sums.range(SIZE_MAX);
    if (!range || range->first != range->second) return std::nullopt;
    return static_cast<std::size_t>(count);
  }

  std::vector<const Row*> sequenceIn(std::size_t sample) const {
    std::vector<const Row*> sequence;
    for (const Version& version : rows_) {
      if (samples_.holds(version.when, sample)) sequence.push_back(&version.row);
    }
    return sequence;
  }

  // Rows can move between worlds, by a key that is not shown, and still read the same.
  bool makeSequenceCertain() {
    const std::vector<const Row*> expected = sequenceIn(0);
    for (std::size_t sample = 1; sample < Samples::kCount; ++sample) {
      const std::vector<const Row*> other = sequenceIn(sample);
      if (!std::equal(expected.begin(), expected.end(), other.begin(), other.end(),
                      [](const Row* a, const Row* b) { return *a == *b; })) {
        return false;
      }
    }
    std::map<std::size_t, Condition> matched{{0, care_}};  // the worlds that have had so many rows
    for (const Version& version : rows_) {
      std::map<std::size_t, Condition> next;
      for (const auto& [count, when] : matched) {
        const Condition with = algebra_.both(when, version.when);
        if (with != when) next[count] = algebra_.either(next[count], algebra_.without(when, with));
        if (with == Condition::never) continue;
        if (count == expected.size() || *expected[count] != version.row) return false;
        next[count + 1] = with;
      }
      matched = std::move(next);
    }
    if (matched.size() != 1) return false;
    for (Version& version : rows_)
      version.when = samples_.holds(version.when, 0) ? Condition::always : Condition::never;
    return true;
  }

  Algebra& algebra_;
  std::vector<Version>& rows_;
  Condition care_;
  Samples samples_;
};

}  // namespace

// The n-th copy of a row is matched with the n-th entry for it.
std::vector<std::size_t> CaseMerger::matches(const std::vector<const Row*>& rows) const {
  std::unordered_map<const Row*, std::size_t> firstFree;
  std::vector<std::size_t> nextCopy(entries_.size());
  for (std::size_t i = entries_.size(); i-- > 0;) {
    nextCopy[i] = std::exchange(firstFree.try_emplace(entries_[i].row, kNew).first->second, i);
  }
  std::vector<std::size_t> positions;
  positions.reserve(rows.size());
  for (const Row* row : rows) {
    std::size_t& entry = firstFree.try_emplace(row, kNew).first->second;
    positions.push_back(entry);
    if (entry != kNew) entry = nextCopy[entry];
  }
  if (ordered_) keepAscending(positions, kNew);
  return positions;
}

void CaseMerger::add(Condition when, std::vector<Row> rows) {
  std::vector<const Row*> known;
  known.reserve(rows.size());
  for (Row& row : rows) known.push_back(&*distinct_.insert(std::move(row)).first);
  const std::vector<std::size_t> positions = matches(known);

  std::unordered_map<Condition, Condition> widened;  // most rows share their condition
  std::vector<Entry> merged;
  std::size_t copied = 0;
  for (const std::size_t position : positions) {
    if (position == kNew) continue;
    const auto [entry, fresh] = widened.try_emplace(entries_[position].when);
    if (fresh) entry->second = algebra_.either(entry->first, when);
    entries_[position].when = entry->second;
  }
  for (std::size_t i = 0; i < known.size(); ++i) {
    if (positions[i] == kNew) merged.push_back({when, known[i]});
    for (; positions[i] != kNew && copied <= positions[i]; ++copied) merged.push_back(entries_[copied]);
  }
  merged.insert(merged.end(), entries_.begin() + static_cast<std::ptrdiff_t>(copied), entries_.end());
  entries_ = std::move(merged);
}

std::vector<Version> CaseMerger::rows() const {
  std::vector<Version> rows;
  rows.reserve(entries_.size());
  for (const Entry& entry : entries_) rows.push_back({entry.when, *entry.row});
  return rows;
}

std::vector<Version> simplifyAnswer(Algebra& algebra, std::vector<Version> rows, Condition care,
                                    bool ordered) {
  const auto absent = [](const Version& version) { return version.when == Condition::never; };
  for (Version& version : rows) version.when = algebra.simplify(version.when, care);
  std::erase_if(rows, absent);
  if (std::all_of(rows.begin(), rows.end(),
                  [](const Version& version) { return version.when == Condition::always; }))
    return rows;
  Simplifier simplifier(algebra, rows, care);
  if (ordered) {
    simplifier.ordered();
  } else {
    simplifier.unordered();
  }
  std::erase_if(rows, absent);
  return rows;
}

}  // namespace bst
