#include "query/exec.hpp"

#include "query/splitter.hpp"
#include "table/askers.hpp"

namespace bst {

void bindParameters(Statement& statement, const Row& parameters) {
  const auto wanted = static_cast<std::size_t>(sqlite3_bind_parameter_count(statement.handle()));
  if (parameters.size() != wanted) {
    throw Error(Reason::invalid, "the statement has " + std::to_string(wanted) + " parameters and " +
                                     std::to_string(parameters.size()) + " values were given");
  }
  int index = 0;
  for (const Value& value : parameters) statement.bindAt(++index, value);
}

ChangeMeter::Count executeEverywhere(Connection& connection, const std::string& sql, const Row& parameters) {
  using Kind = sql::StatementFacts::Kind;
  const sql::StatementFacts facts = sql::analyzeStatement(sql);
  Statement statement = connection.database().prepare(sql);
  if (facts.kind == Kind::select || facts.kind == Kind::other) {
    throw Error(Reason::unsupported, "bst_exec runs INSERT, UPDATE and DELETE; use bst_query for a SELECT");
  }
  if (sqlite3_column_count(statement.handle()) > 0)
    throw Error(Reason::unsupported, "bst_exec cannot return the rows of RETURNING");
  bindParameters(statement, parameters);

  std::optional<ChangeMeter::Count> count;
  const CaseBody body{[&] {
                        statement.reset();
                        statement.step();
                      },
                      [&](Participant* home, Condition worlds) {
                        ChangeMeter::Count here = connection.meter().last();
                        if (!count || here.undecided) {
                          count = std::move(here);
                        } else if (here.rows != count->rows) {
                          connection.cases->current = connection.cases->all;
                          count->undecided = home->worlds().refusal(
                              Reason::undecided, "the number of rows changed depends on ", {worlds}, "");
                          connection.cases->current = worlds;
                        }
                      }};
  Participant& home = connection.participant(resolveTable(connection, facts.target).schema);
  writeEachCase(connection, home, Writes::statement, body);
  connection.meter().restore(count.value_or(ChangeMeter::Count{}));
  return connection.meter().last();
}

}  // namespace bst
