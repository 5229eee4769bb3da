// The tables bst_transactions and bst_outcomes.
#include "api/registry.hpp"
#include "sqlite/json.hpp"
#include "transaction/lifecycle.hpp"

namespace bst {
namespace {

Row describeRecord(Database& database, const Record& record) {
  Statement time = database.use("SELECT strftime('%Y-%m-%d %H:%M:%f', ?1 / 1000.0, 'unixepoch')");
  time.bind(record.since).step();
  return {Value::text(record.gid), Value::text(nameOf(record.effectiveState())), time.value(0)};
}

std::vector<Row> listTransactions(Connection& connection, const Row& arguments) {
  Participant& participant = connection.enter(schemaArgument(arguments, 0));
  std::vector<Row> rows;
  if (participant.file().header().layout == 0) return rows;
  for (Record& record : participant.ledger().undecided()) {
    const std::shared_ptr<Draft>& draft = participant.draft();
    if (draft && draft->id == record.id && record.state == State::active)
      summarize(draft->work.changes, record);
    std::vector<std::string> names;
    for (const TableId id : record.tables) {
      if (const auto table = participant.file().findTable(id)) names.push_back(table->name());
    }
    Row& row = rows.emplace_back(describeRecord(connection.database(), record));
    row.push_back(Value::text(jsonStrings(names)));
    row.push_back(Value::integer(record.rows));
  }
  return rows;
}

std::vector<Row> listOutcomes(Connection& connection, const Row& arguments) {
  Participant& participant = connection.enter(schemaArgument(arguments, 0));
  std::vector<Row> rows;
  if (participant.file().header().layout == 0) return rows;
  for (const Record& record : participant.ledger().decided())
    rows.push_back(describeRecord(connection.database(), record));
  return rows;
}

}  // namespace

void addListings(const ConnectionPtr& connection) {
  addTableFunction(connection, {"bst_transactions",
                                {"gid TEXT", "state TEXT", "since TEXT", "tables TEXT", "rows INTEGER"},
                                1,
                                SQLITE_VTAB_INNOCUOUS,
                                listTransactions});
  addTableFunction(
      connection,
      {"bst_outcomes", {"gid TEXT", "state TEXT", "since TEXT"}, 1, SQLITE_VTAB_INNOCUOUS, listOutcomes});
}

}  // namespace bst
