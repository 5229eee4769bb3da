#include "table/exposure.hpp"

#include "rewriter/token.hpp"
#include "table/declaration.hpp"
#include "table/row_reader.hpp"

namespace bst {
namespace {

bool hasTriggers(Connection& connection, const std::string& schema, const std::string& table) {
  const auto in = [&](const std::string& name) {
    return connection.database()
        .number("SELECT 1 FROM " + sql::quoteName(name) +
                    ".sqlite_master WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE",
                table)
        .has_value();
  };
  return in(schema) || (sqlite3_db_filename(connection.database().handle(), "temp") != nullptr && in("temp"));
}

// SQLite gives a statement a journal if it may write more than once and could abort on a constraint or on a
// write to a virtual table. Its program shows that; if the opcodes ever change, the answer errs towards no.
bool undoesItself(Database& database, const std::string& sql) {
  constexpr std::int64_t kAborts = 2;
  const std::vector<sql::Token> tokens = sql::tokenize(sql);
  Statement program =
      database.prepare("EXPLAIN " + std::string(sql::sourceOf(sql::withoutSemicolons(tokens))));
  while (program.step()) {
    const std::string opcode = program.bytes(1);
    const bool halts =
        (opcode == "Halt" || opcode == "HaltIfNull") && (program.integer(2) & 0xff) == SQLITE_CONSTRAINT;
    if (opcode == "VUpdate" || (halts && program.integer(3) == kAborts)) return true;
  }
  return false;
}

void requireCertain(Participant& participant, StoredTable& table, ColumnSet columns) {
  std::vector<RowId> rows = table.undecidedIds();
  for (const RowId row : participant.view().rows(table.id())) rows.push_back(row);
  Worlds& worlds = participant.worlds();
  for (const RowId row : rows) {
    RowReader reader(participant, table, participant.view().load(table, row));
    const std::vector<Version> versions = reader.passing({}, worlds.assumed());
    if (versions.empty()) continue;
    reader.waitIfBlocking();
    const Condition present = anyOf(table.algebra(), versions);
    if (present != worlds.assumed()) throw worlds.undecided({present}, "a row of " + table.name());
    for (std::size_t column = 0; column < table.schema().columns.size(); ++column) {
      if (columns.has(column)) reader.settle(versions, column);
    }
  }
}

}  // namespace

bool anyWriterExposed(Connection& connection, bool firstScan) {
  Askers askers(connection, "", "");
  if (connection.cases != nullptr || askers.writerIsAlone()) return false;
  const std::vector<AskerPtr> writers = askers.writers();
  return std::any_of(writers.begin(), writers.end(), [&](const AskerPtr& writer) {
    const sql::StatementFacts& facts = writer->facts;
    const bool early = facts.valuesRows == 1U || (firstScan && facts.understood && !facts.mayReadLate);
    return !early && facts.kind != sql::StatementFacts::Kind::other &&
           !undoesItself(connection.database(), writer->text);
  });
}

Exposure exposureOf(Table& table, Table::Use& use) {
  const std::vector<AskerPtr> writers = table.askers().writers();
  use.safe = writers.empty();
  if (writers.empty() || (writers.size() == 1 && table.askers().targetsThisTable(*writers[0])))
    return Exposure::none;
  if (table.askers().writerIsAlone()) return Exposure::none;
  if (writers.size() > 1) return Exposure::exposed;

  Connection& connection = table.connection();
  Participant& participant = table.participant();
  const Asker& asker = *writers[0];
  const sql::StatementFacts& facts = asker.facts;
  if (facts.kind == sql::StatementFacts::Kind::other) return Exposure::none;  // DDL always has a journal
  if (use.certainAt == participant.generation()) return Exposure::exposed;
  use.safe = undoesItself(connection.database(), asker.text);
  if (use.safe) return Exposure::none;
  const Referent target = resolveTable(connection, facts.target);
  if (!facts.understood || target.kind == Referent::Kind::none ||
      hasTriggers(connection, target.schema, facts.target.name)) {
    return Exposure::exposed;
  }
  if (facts.valuesRows == 1U && !facts.hasReturning && !facts.hasUpsert) return Exposure::none;
  if (facts.mayReadLate) return Exposure::exposed;

  std::vector<std::shared_ptr<StoredTable>> sources;
  for (const sql::TableName& source : facts.sources) {
    const Referent referent = resolveTable(connection, source);
    const bool here = sql::sameName(referent.schema, participant.file().name());
    if (referent.kind == Referent::Kind::view || (referent.kind == Referent::Kind::bst && !here))
      return Exposure::exposed;
    if (referent.kind == Referent::Kind::bst) sources.push_back(participant.file().findTable(source.name));
  }
  if (facts.kind == sql::StatementFacts::Kind::insert && facts.sources.size() == 1 && !facts.hasSubquery &&
      !facts.hasUpsert && !asker.hasOr && !asker.hasIn) {
    return Exposure::oneScan;
  }
  for (const std::shared_ptr<StoredTable>& source : sources) {
    requireCertain(participant, *source,
                   asker.hasStar ? ColumnSet::all() : columnsNamed(source->schema(), facts.names));
  }
  use.certainAt = participant.generation();
  return Exposure::exposed;
}

}  // namespace bst
