#include "query/bounds.hpp"

#include <limits>

#include "query/handle_reader.hpp"

namespace bst {
namespace {

[[noreturn]] void refuseShape(const char* what) {
  throw Error(Reason::invalid,
              std::string("bst_bounds needs a query that gives one number, and this gives ") + what);
}

[[noreturn]] void leaveToOtherPaths() {
  throw Error(Reason::unsupported, "these bounds do not follow from the terms");
}

// Gathers the numbers of the worlds.
class Hull {
 public:
  void add(Condition when, const Interval& part) {
    if (!part.low.isNumber()) refuseShape("text or a blob");
    if (worlds_.empty() || compareBinary(part.low, hull_.low) < 0) hull_.low = part.low;
    if (worlds_.empty() || compareBinary(part.high, hull_.high) > 0) hull_.high = part.high;
    worlds_.push_back(when);
  }

  Interval finish(Participant* home) const {
    if (home == nullptr || worlds_.empty()) return hull_;
    const Condition covered = eitherOf(home->algebra(), worlds_);
    if (home->algebra().implies(home->worlds().assumed(), covered)) return hull_;
    throw home->worlds().refusal(Reason::undecided, "whether the query gives a number depends on ", {covered},
                                 "; use coalesce or bst_query");
  }

 private:
  Interval hull_;
  std::vector<Condition> worlds_;
};

void requireOneRow(Participant* home, const std::vector<Condition>& rows) {
  if (rows.size() < 2) return;
  if (home == nullptr) refuseShape("several rows");
  Algebra& algebra = home->algebra();
  Condition open = home->worlds().assumed();
  for (const Condition row : rows) {
    if (!algebra.implies(algebra.both(row, home->worlds().assumed()), open)) refuseShape("several rows");
    open = algebra.without(open, row);
  }
}

Interval boundsOfAnswer(const Answer& answer) {
  std::vector<Condition> rows;
  Hull hull;
  for (const Version& version : answer.rows) {
    rows.push_back(version.when);
    if (!version.row[0].isNull()) hull.add(version.when, {version.row[0], version.row[0]});
  }
  requireOneRow(answer.home, rows);
  return hull.finish(answer.home);
}

Interval rangeOf(LinearSums& sums, std::size_t limit) {
  const auto range = sums.range(limit);
  if (!range) leaveToOtherPaths();
  return {Value::integer(range->first), Value::integer(range->second)};
}

Interval boundsOfSum(Algebra& algebra, const std::vector<Operand>& operands, const FoldLimits& limits) {
  LinearSums sums(algebra, 1, limits.care);
  if (!addIntegers(algebra, operands, std::numeric_limits<std::int64_t>::max(), sums, 0)) leaveToOtherPaths();
  return rangeOf(sums, limits.outcomes);
}

// Taking only the terms of one sign gives the exact ends, if there are such worlds.
Interval boundsOfCell(Algebra& algebra, const Operand& operand, const FoldLimits& limits) {
  if (operand.terms.empty()) return {operand.value, operand.value};
  const TermCell cell(algebra, operand.value, operand.terms, operand.affinity, limits.care);
  const std::optional<Interval> outer = cell.bounds();
  if (outer && cell.witness(false).value == outer->low && cell.witness(true).value == outer->high)
    return *outer;
  return boundsOfSum(algebra, {operand}, limits);
}

// The parts of a count, a sum or a cell, which give its bounds without listing its values.
class Addends {
 public:
  explicit Addends(Connection& connection) : handles_(connection) {}

  std::string rewrite(const std::string& text, sql::Catalog& catalog) {
    plan_ = sql::rewriteAddends(text, catalog);
    const auto function = plan_.aggregate.function;
    if (plan_.aggregate.distinct ||
        (function != sql::Aggregate::Function::count && function != sql::Aggregate::Function::sum))
      leaveToOtherPaths();
    if (plan_.single) plan_.aggregate.function = sql::Aggregate::Function::max;  // which takes text as it is
    return plan_.rows.sql;
  }

  void add(Statement& row) {
    const Condition when = handles_.condition(row.value(0));
    if (when != Condition::never) rows_.push_back(when);
    handles_.addOperands(plan_.aggregate, when, sqlite3_column_value(row.handle(), 1), operands_);
  }

  void finish() {
    Algebra& algebra = handles_.algebra();
    const FoldLimits limits = handles_.limits();
    std::erase_if(operands_,
                  [&](const Operand& operand) { return !algebra.overlap(operand.when, limits.care); });
    if (plan_.single) {
      requireOneRow(handles_.home(), rows_);
      for (const Operand& operand : operands_) {
        hull_.add(operand.when,
                  boundsOfCell(algebra, operand, {algebra.both(operand.when, limits.care), limits.outcomes}));
      }
    } else if (plan_.aggregate.function == sql::Aggregate::Function::count) {
      LinearSums sums(algebra, 1, limits.care);
      for (const Operand& operand : operands_) sums.add(operand.when, 0, 1);
      hull_.add(Condition::always, rangeOf(sums, limits.outcomes));
    } else {
      const Interval range = boundsOfSum(algebra, operands_, limits);
      for (const Operand& operand : operands_) hull_.add(operand.when, range);
    }
  }

  Interval bounds() const { return hull_.finish(handles_.home()); }

 private:
  HandleReader handles_;
  sql::Addends plan_;
  std::vector<Condition> rows_;
  std::vector<Operand> operands_;
  Hull hull_;
};

}  // namespace

Interval boundsOf(Connection& connection, UserQuery& query) {
  if (query.columnNames().size() != 1) refuseShape("several columns");
  if (const std::optional<Answer> plain = query.plainAnswer()) return boundsOfAnswer(*plain);
  Addends addends(connection);
  const bool done =
      query.tryRewritten([&](sql::Catalog& catalog) { return addends.rewrite(query.text(), catalog); },
                         [&](Statement& row) { addends.add(row); }, [&] { addends.finish(); });
  return done ? addends.bounds() : boundsOfAnswer(query.answer());
}

}  // namespace bst
