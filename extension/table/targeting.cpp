#include "table/targeting.hpp"

#include "rewriter/names.hpp"
#include "table/declaration.hpp"

namespace bst {
namespace {

using StatementKind = sql::StatementFacts::Kind;

// A column that only the scan compares is not read by the statement.
std::vector<bool> columnsRead(const Asker& asker, const Schema& schema, const Plan& plan) {
  std::vector<int> uses(schema.columns.size());
  for (const std::string& name : asker.facts.compared) {
    if (const auto column = columnNamed(schema, name)) ++uses[*column];
  }
  for (std::size_t i = 0; i < plan.shape.size() && !asker.hasOr; ++i) {
    if (plan.operands[i].omitted && plan.operands[i].given) --uses[plan.shape[i].column];
  }
  std::vector<bool> read(uses.size());
  for (std::size_t column = 0; column < uses.size(); ++column) read[column] = uses[column] > 0;
  for (const std::string& name : asker.facts.reads) {
    if (const auto column = columnNamed(schema, name)) read[*column] = true;
  }
  return read;
}

Targeting targetingOf(const Asker& asker, const Schema& schema, const Plan& plan) {
  const sql::StatementFacts& facts = asker.facts;
  Targeting targeting;
  targeting.lasting = true;
  // LIMIT counts rows, and SQLite picks them with a second scan.
  targeting.byVersion = facts.understood ? !facts.hasLimit : !asker.hasLimit;
  targeting.joins = targeting.inIdOrder = !facts.understood || facts.hasFrom;
  targeting.writesEveryMatch = facts.hasFrom;
  if (facts.hasFrom && facts.hasLimit) {
    throw Error(Reason::unsupported,
                "SQLite ignores the LIMIT of an UPDATE ... FROM on a virtual table; put it in a subquery");
  }
  if (!facts.understood || facts.hasFrom) return targeting;

  const std::vector<bool> read = columnsRead(asker, schema, plan);
  targeting.reads = {};
  for (std::size_t column = 0; column < read.size(); ++column) {
    if (read[column]) targeting.reads.add(column);
  }
  targeting.collectsOnce = targeting.byVersion && (facts.kind == StatementKind::update || !asker.hasOr);
  for (const sql::Assignment& assignment : facts.assignments) {
    const std::optional<std::size_t> column = columnNamed(schema, assignment.column);
    if (!column) continue;
    targeting.inIdOrder |= *column == schema.idColumn || hasColumn(plan.index, *column);
    if (assignment.kind == sql::Assignment::Kind::other) continue;
    if (schema.columns[*column].takesTerms() && !targeting.reads.has(*column)) {
      targeting.increments.push_back({*column, assignment.kind == sql::Assignment::Kind::subtract});
    } else {
      targeting.reads.add(*column);
    }
  }
  std::erase_if(targeting.increments,
                [&](const Targeting::Increment& increment) { return targeting.reads.has(increment.column); });
  return targeting;
}

bool callsApplicationFunction(Connection& connection, const Asker& asker) {
  return std::any_of(asker.calls.begin(), asker.calls.end(), [&](const std::string& name) {
    return connection.database()
        .number("SELECT 1 FROM pragma_function_list WHERE name = ?1 COLLATE NOCASE AND NOT builtin", name)
        .has_value();
  });
}

}  // namespace

Targeting targetingOfUpdate(Askers& askers, const Schema& schema, const Plan& plan) {
  const std::vector<AskerPtr> writers = askers.writers();
  if (writers.empty()) throw Error(Reason::unsupported, "the column bst_target cannot be read");
  std::vector<AskerPtr> candidates = writers;
  if (writers.size() == 1 && !askers.targetsThisTable(*writers[0])) {
    candidates = askers.triggerSteps();
    std::erase_if(candidates, [](const AskerPtr& step) { return step->facts.kind != StatementKind::update; });
  }
  for (const AskerPtr& candidate : candidates) {
    const sql::StatementFacts& facts = candidate->facts;
    for (const char* hidden : {"bst_condition", "bst_when", "bst_row"}) {
      if (facts.kind != StatementKind::update ||
          !sql::hasName(facts.understood ? facts.reads : facts.names, hidden)) {
        if (!sql::hasName(facts.compared, hidden)) continue;
      }
      throw Error(Reason::unsupported, std::string("an UPDATE cannot read ") + hidden +
                                           "; use bst_assume to write in some worlds only");
    }
  }
  if (candidates.size() == 1 && candidates[0]->facts.kind == StatementKind::update)
    return targetingOf(*candidates[0], schema, plan);

  Targeting targeting;
  targeting.byVersion = std::none_of(candidates.begin(), candidates.end(),
                                     [](const AskerPtr& asker) { return asker->hasLimit; });
  targeting.joins = targeting.inIdOrder = true;
  return targeting;
}

Targeting targetingOfDelete(Connection& connection, Askers& askers, const Schema& schema, const Plan& plan) {
  const std::vector<AskerPtr> writers = askers.writers();
  Targeting none;
  none.lasting = writers.empty();
  if (writers.size() != 1) return none;
  const Asker& asker = *writers[0];
  const sql::StatementFacts& facts = asker.facts;
  if (facts.kind != StatementKind::erase || !facts.understood || !askers.targetsThisTable(asker)) return none;

  // No other cursor on this table may be open for it: by name, through a view, or by SQL that runs inside it.
  bool runsOtherSql = callsApplicationFunction(connection, asker);
  for (const sql::TableName& source : facts.sources) {
    const Referent::Kind kind = resolveTable(connection, source).kind;
    if (sql::sameName(source.name, facts.target.name) || kind == Referent::Kind::view) return none;
    runsOtherSql |= kind == Referent::Kind::otherVirtual || kind == Referent::Kind::none;
  }
  return runsOtherSql && !askers.readers().empty() ? none : targetingOf(asker, schema, plan);
}

}  // namespace bst
