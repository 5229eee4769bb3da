#include "query/linear.hpp"

#include <algorithm>
#include <numeric>

namespace bst {
namespace {

// A condition on more transactions than this is not multiplied out.
constexpr std::size_t kMaxPolynomialVars = 8;

std::int64_t plusProduct(std::int64_t sum, std::int64_t a, std::int64_t b) {
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(sum) +
                                   static_cast<std::uint64_t>(a) * static_cast<std::uint64_t>(b));
}

void addTotals(LinearSums::Totals& to, const LinearSums::Totals& totals, std::int64_t factor) {
  for (std::size_t i = 0; i < to.size(); ++i) to[i] = plusProduct(to[i], totals[i], factor);
}

// The items in sets that share no transaction with each other.
std::vector<std::vector<LinearSums::Outcome>> connectedSets(const Algebra& algebra,
                                                            std::vector<LinearSums::Outcome> items) {
  std::vector<std::size_t> leader(items.size());
  std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](std::size_t i) {
    while (leader[i] != i) i = leader[i] = leader[leader[i]];
    return i;
  };
  std::unordered_map<Var, std::size_t> firstUse;
  for (std::size_t i = 0; i < items.size(); ++i) {
    for (const Var var : algebra.support(items[i].when)) {
      const std::size_t other = find(firstUse.try_emplace(var, i).first->second);
      leader[find(i)] = other;
    }
  }
  std::vector<std::vector<LinearSums::Outcome>> sets(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) sets[find(i)].push_back(std::move(items[i]));
  std::erase_if(sets, [](const auto& set) { return set.empty(); });
  return sets;
}

}  // namespace

Condition eitherOf(Algebra& algebra, std::vector<Condition> conditions) {
  std::sort(conditions.begin(), conditions.end(),
            [&](Condition a, Condition b) { return buildsBefore(algebra, a, b); });
  Condition any = Condition::never;
  for (const Condition c : conditions) any = algebra.either(any, c);
  return any;
}

void LinearSums::add(Condition when, std::size_t sum, std::int64_t weight) {
  if (care_ != Condition::always) when = algebra_.simplify(when, care_);
  if (when == Condition::never) return;
  Totals& totals =
      when == Condition::always ? constant_ : weights_.try_emplace(when, constant_.size()).first->second;
  totals[sum] = plusProduct(totals[sum], weight, 1);
}

void LinearSums::accumulate(Weights& weights, Condition when, const Totals& totals,
                            std::int64_t factor) const {
  const auto entry = weights.try_emplace(when, constant_.size()).first;
  addTotals(entry->second, totals, factor);
  if (std::all_of(entry->second.begin(), entry->second.end(), [](std::int64_t total) { return total == 0; }))
    weights.erase(entry);
}

// c = ifAborts + var * (ifCommits - ifAborts). The form is unique, so whatever can cancel does.
const LinearSums::Polynomial& LinearSums::polynomial(Condition c) {
  if (const auto known = polynomials_.find(c); known != polynomials_.end()) return known->second;
  Polynomial result;
  if (c == Condition::always) result[c] = 1;
  if (!Algebra::constant(c)) {
    const Algebra::Node node = algebra_.root(c);
    result = polynomial(node.ifAborts);
    Polynomial change = polynomial(node.ifCommits);
    for (const auto& [product, factor] : result) change[product] -= factor;
    for (const auto& [product, factor] : change) {
      if (factor != 0) result[algebra_.node(node.var, Condition::never, product)] = factor;
    }
  }
  return polynomials_[c] = std::move(result);
}

// The weights in whichever form is shorter: multiplied out, or only with opposite conditions joined.
std::vector<LinearSums::Outcome> LinearSums::cancelled(Totals& constant) {
  Weights joined;
  for (const auto& [when, totals] : weights_) {
    const bool flipped = algebra_.holds(when, [](Var) { return false; });
    if (flipped) accumulate(joined, Condition::always, totals, 1);
    accumulate(joined, flipped ? algebra_.negate(when) : when, totals, flipped ? -1 : 1);
  }
  Weights expanded;
  for (const auto& [when, totals] : joined) {
    if (algebra_.support(when).size() > kMaxPolynomialVars) {
      accumulate(expanded, when, totals, 1);
      continue;
    }
    for (const auto& [product, factor] : polynomial(when)) accumulate(expanded, product, totals, factor);
  }
  std::vector<Outcome> items;
  constant = constant_;
  for (auto& [when, totals] : expanded.size() <= joined.size() ? expanded : joined) {
    if (when == Condition::always) {
      addTotals(constant, totals, 1);
    } else {
      items.push_back({when, std::move(totals)});
    }
  }
  std::stable_sort(items.begin(), items.end(), [&](const Outcome& a, const Outcome& b) {
    return buildsBefore(algebra_, a.when, b.when);
  });
  return items;
}

std::optional<std::vector<LinearSums::Outcome>> LinearSums::distribute(Outcome start,
                                                                       const std::vector<Outcome>& weights,
                                                                       std::size_t limit) {
  std::vector<Outcome> states{std::move(start)};
  for (const Outcome& weight : weights) {
    std::map<Totals, Condition> next;
    const auto reach = [&](Condition when, const Totals& totals) {
      if (when == Condition::never) return;
      Condition& known = next[totals];
      known = algebra_.either(known, when);
    };
    for (Outcome& state : states) {
      reach(algebra_.without(state.when, weight.when), state.totals);
      addTotals(state.totals, weight.totals, 1);
      reach(algebra_.both(state.when, weight.when), state.totals);
    }
    if (next.size() > limit) return std::nullopt;
    states.clear();
    for (const auto& [totals, when] : next) states.push_back({when, totals});
  }
  return states;
}

std::optional<std::vector<LinearSums::Outcome>> LinearSums::outcomes(std::size_t limit) {
  Totals constant;
  const std::vector<Outcome> weights = cancelled(constant);
  return distribute({Condition::always, std::move(constant)}, weights, limit);
}

std::optional<std::pair<std::int64_t, std::int64_t>> LinearSums::range(std::size_t limit) {
  Totals constant;
  std::vector<Outcome> weights = cancelled(constant);
  const Totals zero(constant.size());
  if (care_ != Condition::always) weights.push_back({care_, zero});  // it ties its transactions together
  std::pair range{constant[0], constant[0]};
  for (const std::vector<Outcome>& set : connectedSets(algebra_, std::move(weights))) {
    const auto states =
        distribute({set.back().when == care_ && set.back().totals == zero ? care_ : Condition::always, zero},
                   set, limit);
    if (!states) return std::nullopt;
    range.first = plusProduct(range.first, states->front().totals[0], 1);
    range.second = plusProduct(range.second, states->back().totals[0], 1);
  }
  return range;
}

}  // namespace bst
