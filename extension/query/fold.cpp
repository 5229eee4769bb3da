#include "query/fold.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <tuple>

namespace bst {
namespace {

using Function = sql::Aggregate::Function;

constexpr std::int64_t kExactInReal = std::int64_t{1} << 53;

// From this release on, SQLite compensates for rounding as it adds.
constexpr int kCompensatingSqlite = 3043000;

[[noreturn]] void dependsOnPlan(const std::string& what) {
  throw Error(Reason::unsupported, what + " cannot be computed in one pass; use bst_query");
}

// Whether no order of adding some of the numbers can round: all are multiples of one power of two, and small.
bool addsExactly(const std::vector<Alternative>& numbers) {
  constexpr double kScale = 1 << 20;
  double magnitude = 0;
  double scale = 1;
  for (const Alternative& number : numbers) {
    const double real = number.value.asReal();
    while (real * scale != std::floor(real * scale) && scale <= kScale) scale *= 2;
    magnitude += std::abs(real);
  }
  return scale <= kScale && magnitude * scale < static_cast<double>(kExactInReal);
}

// What SQLite keeps while it adds.
struct Running {
  bool any = false;
  bool approximate = false;
  std::int64_t count = 0;  // for avg only
  std::int64_t integer = 0;
  double real = 0;

  bool operator<(const Running& other) const {
    return std::tie(any, approximate, count, integer, real) <
           std::tie(other.any, other.approximate, other.count, other.integer, other.real);
  }

  Running plus(const Value& number, Function function) const {
    Running next{true, approximate || !number.isInteger() || function != Function::sum,
                 function == Function::avg ? count + 1 : 0, 0, real + number.asReal()};
    if (!next.approximate && __builtin_add_overflow(integer, number.asInteger(), &next.integer)) {
      dependsOnPlan("a sum that overflows");
    }
    if (!std::isfinite(next.real)) dependsOnPlan("an infinite sum");
    return next;
  }

  Value result(Function function) const {
    if (!any && function != Function::total) return {};
    if (function == Function::avg) return Value::real(real / static_cast<double>(count));
    return approximate || function == Function::total ? Value::real(real) : Value::integer(integer);
  }
};

class GroupFolder {
 public:
  GroupFolder(Algebra& algebra, Comparer& comparer, std::size_t width, const FoldLimits& limits)
      : algebra_(algebra), comparer_(comparer), limits_(limits), sums_(algebra, 2 * width, limits.care) {}

  // Counts and integer sums are folded together, in `sums_`. Any other aggregate has its own list of
  // outcomes.
  std::vector<Version> fold(std::vector<Folded>& group) {
    std::vector<std::optional<std::vector<Alternative>>> apart;
    apart.reserve(group.size());
    for (Folded& folded : group) apart.push_back(take(folded, 2 * apart.size()));

    const auto totals = sums_.outcomes(limits_.outcomes);
    if (!totals) refuseOutcomes();
    std::vector<Version> outcomes;
    for (const LinearSums::Outcome& outcome : *totals) {
      Version version{algebra_.both(outcome.when, limits_.care), {}};
      for (std::size_t i = 0; i < group.size(); ++i) {
        version.row.push_back(
            linearResult(group[i].aggregate.function, outcome.totals[2 * i], outcome.totals[2 * i + 1]));
      }
      outcomes.push_back(std::move(version));
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (apart[i]) outcomes = refine(outcomes, i, *apart[i]);
    }
    mergeEqual(algebra_, outcomes, &Version::row);
    return outcomes;
  }

 private:
  [[noreturn]] void refuseOutcomes() const {
    throw Error(Reason::limit,
                "an aggregate has more than " + std::to_string(limits_.outcomes) +
                    " values, which is max_versions; retry after a decision, or use bst_bounds");
  }

  static Value linearResult(Function function, std::int64_t sum, std::int64_t count) {
    if (function == Function::total) return Value::real(static_cast<double>(sum));
    if (function != Function::avg) return Value::integer(sum);
    return count == 0 ? Value() : Value::real(static_cast<double>(sum) / static_cast<double>(count));
  }

  // Overrides a column in the worlds of the alternatives, which are disjoint.
  std::vector<Version> refine(const std::vector<Version>& outcomes, std::size_t column,
                              const std::vector<Alternative>& alternatives) {
    std::vector<Version> refined;
    for (Version outcome : outcomes) {
      for (std::size_t i = 0; i < alternatives.size() && outcome.when != Condition::never; ++i) {
        const Condition when = algebra_.both(outcome.when, alternatives[i].when);
        if (when == Condition::never) continue;
        refined.push_back({when, outcome.row});
        refined.back().row[column] = alternatives[i].value;
        outcome.when = algebra_.without(outcome.when, when);
      }
      if (outcome.when != Condition::never) refined.push_back(std::move(outcome));
      if (refined.size() > limits_.outcomes) refuseOutcomes();
    }
    return refined;
  }

  std::optional<std::vector<Alternative>> take(Folded& folded, std::size_t slot) {
    const sql::Aggregate& aggregate = folded.aggregate;
    std::vector<Operand>& operands = folded.operands;
    std::erase_if(operands, [&](const Operand& operand) {
      return operand.value.isNull() || !algebra_.overlap(operand.when, limits_.care);
    });
    if (aggregate.function == Function::min || aggregate.function == Function::max) return extremes(folded);
    if (aggregate.distinct) removeDuplicates(folded);
    if (aggregate.function == Function::count) {
      for (const Operand& operand : operands) sums_.add(operand.when, slot, 1);
      return std::nullopt;
    }
    const std::int64_t bound =
        aggregate.function == Function::sum ? std::numeric_limits<std::int64_t>::max() : kExactInReal;
    if (!addIntegers(algebra_, operands, bound, sums_, slot)) return addInOrder(folded);
    if (aggregate.function == Function::avg) {
      for (const Operand& operand : operands) sums_.add(operand.when, slot + 1, 1);
    }
    if (aggregate.function != Function::sum) return std::nullopt;
    return std::vector<Alternative>{{algebra_.negate(worldsOf(operands)), Value()}};
  }

  Condition worldsOf(std::span<const Operand> operands) {
    std::vector<Condition> conditions;
    for (const Operand& operand : operands) {
      if (operand.when == Condition::always) return operand.when;
      conditions.push_back(operand.when);
    }
    return eitherOf(algebra_, std::move(conditions));
  }

  // Sorts the operands, and calls `visit` for each run of those that compare equal, until it returns false.
  template <typename Visit>
  void eachClass(Folded& folded, Visit visit) {
    static constexpr std::array kCollations = {"", "nocase", "rtrim"};
    const std::string collation = kCollations[static_cast<std::size_t>(folded.aggregate.collation)];
    const int sign = folded.aggregate.function == Function::max ? -1 : 1;
    const auto before = [&](const Operand& a, const Operand& b) {
      return comparer_(a.value, b.value, collation) * sign < 0;
    };
    std::vector<Operand>& operands = folded.operands;
    std::sort(operands.begin(), operands.end(), before);
    for (auto begin = operands.begin(), end = begin; begin != operands.end(); begin = end) {
      end = std::find_if(begin, operands.end(), [&](const Operand& other) { return before(*begin, other); });
      if (!visit(std::span<const Operand>(&*begin, static_cast<std::size_t>(end - begin)))) return;
    }
  }

  // Of equal values that are not identical, such as 1 and 1.0, no world of `open` may have two.
  std::vector<Alternative> spellings(std::span<const Operand> equal, Condition open) {
    std::map<Value, std::vector<Condition>> byValue;
    for (const Operand& operand : equal) byValue[operand.value].push_back(operand.when);
    std::vector<Alternative> found;
    Condition taken = Condition::never;
    for (auto& [value, conditions] : byValue) {
      const Condition when = algebra_.both(eitherOf(algebra_, std::move(conditions)), open);
      if (algebra_.overlap(taken, when))
        dependsOnPlan("a choice between equal values that are not identical");
      taken = algebra_.either(taken, when);
      if (when != Condition::never) found.push_back({when, value});
    }
    return found;
  }

  std::vector<Alternative> extremes(Folded& folded) {
    std::vector<Alternative> found;
    Condition open = limits_.care;
    eachClass(folded, [&](std::span<const Operand> equal) {
      for (Alternative& alternative : spellings(equal, open)) {
        open = algebra_.without(open, alternative.when);
        found.push_back(std::move(alternative));
      }
      if (found.size() > limits_.outcomes) refuseOutcomes();
      return open != Condition::never;
    });
    found.push_back({open, Value()});
    return found;
  }

  void removeDuplicates(Folded& folded) {
    std::vector<Operand> kept;
    eachClass(folded, [&](std::span<const Operand> equal) {
      if (folded.aggregate.function == Function::count) {
        kept.push_back({worldsOf(equal), equal[0].value});
        return true;
      }
      if (!equal[0].value.isNumber()) dependsOnPlan("a sum of distinct texts");
      for (Alternative& one : spellings(equal, limits_.care))
        kept.push_back({one.when, std::move(one.value)});
      return true;
    });
    folded.operands = std::move(kept);
  }

  std::vector<Alternative> addInOrder(const Folded& folded) {
    std::vector<Alternative> numbers;
    for (const Operand& operand : folded.operands) {
      const TermCell cell(algebra_, operand.value, operand.terms, operand.affinity,
                          algebra_.both(operand.when, limits_.care));
      const auto values = cell.expand(limits_.outcomes);
      if (!values) refuseOutcomes();
      if (!operand.value.isNumber()) dependsOnPlan("a sum of texts");
      numbers.insert(numbers.end(), values->begin(), values->end());
    }
    const bool sameSteps = folded.aggregate.inOrder && sqlite3_libversion_number() < kCompensatingSqlite;
    if (!sameSteps && folded.operands.size() > 1 && !addsExactly(numbers)) dependsOnPlan("a sum that rounds");

    const Function function = folded.aggregate.function;
    std::map<Running, Condition> states{{Running(), limits_.care}};
    for (const Alternative& number : numbers) {
      std::map<Running, Condition> next;
      for (const auto& [running, when] : states) {
        const Condition with = algebra_.both(when, number.when);
        for (const bool added : {false, true}) {
          const Condition part = added ? with : algebra_.without(when, with);
          if (part == Condition::never) continue;
          Condition& known = next[added ? running.plus(number.value, function) : running];
          known = algebra_.either(known, part);
        }
      }
      if (next.size() > limits_.outcomes) refuseOutcomes();
      states = std::move(next);
    }
    std::vector<Alternative> results;
    results.reserve(states.size());
    for (const auto& [running, when] : states) results.push_back({when, running.result(function)});
    return results;
  }

  Algebra& algebra_;
  Comparer& comparer_;
  FoldLimits limits_;
  LinearSums sums_;
};

}  // namespace

Value numberOf(sqlite3_value* value) {
  const int type = sqlite3_value_numeric_type(value);
  if (type == SQLITE_NULL) return {};
  return type == SQLITE_INTEGER ? Value::integer(sqlite3_value_int64(value))
                                : Value::real(sqlite3_value_double(value));
}

bool addIntegers(Algebra& algebra, const std::vector<Operand>& operands, std::int64_t bound, LinearSums& sums,
                 std::size_t sum) {
  std::int64_t down = 0;
  std::int64_t up = 0;
  const auto fits = [&](const Value& value) {
    if (!value.isInteger()) return false;
    std::int64_t& end = value.asInteger() < 0 ? down : up;
    return !__builtin_add_overflow(end, value.asInteger(), &end);
  };
  for (const Operand& operand : operands) {
    if (!fits(operand.value)) return false;
    for (const Term& term : operand.terms) {
      if (!fits(term.delta)) return false;
    }
  }
  if (down < -bound || up > bound || up > bound + down) return false;
  for (const Operand& operand : operands) {
    sums.add(operand.when, sum, operand.value.asInteger());
    for (const Term& term : operand.terms)
      sums.add(algebra.both(operand.when, term.when), sum, term.delta.asInteger());
  }
  return true;
}

std::vector<Version> foldGroup(Algebra& algebra, Comparer& comparer, std::vector<Folded> group,
                               const FoldLimits& limits) {
  return GroupFolder(algebra, comparer, group.size(), limits).fold(group);
}

}  // namespace bst
