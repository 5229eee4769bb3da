#include "table/ddl.hpp"

#include "rewriter/names.hpp"
#include "table/constraints.hpp"

namespace bst {
namespace {

// Takes the write lock and brings the participant up to date.
void enterForDdl(Participant& participant, const char* what) {
  if (participant.draft() || participant.cases() != nullptr) {
    throw Error(Reason::state,
                std::string("a table cannot be ") + what + " inside a global transaction or bst_run");
  }
  participant.join();
  participant.invalidate();
  participant.reread();
}

// SQLite drops the message of a failed xDestroy but passes on that of a failed commit.
void refuseDrop(Participant& participant, const Error& refusal) {
  if (sqlite3_get_autocommit(participant.file().database().handle()) == 0) throw Error(refusal);
  participant.veto = refusal;
}

}  // namespace

void createTable(Table& table) {
  Participant& participant = table.participant();
  File& file = participant.file();
  // SQLite checks the definition as it prepares this, which never runs.
  try {
    file.database().prepare("CREATE TABLE " + file.qualify("bst_definition") +
                            withoutQualifiers(table.schema().definition.ordinaryBody));
  } catch (const Error& error) {
    if (error.code() != SQLITE_ERROR) throw;
    throw Error(Reason::invalid, error.what());
  }
  participant.ensureCatalog();
  enterForDdl(participant, "created");
  file.addTable(table.name(), table.schema());
  file.saveHeader();
}

void dropTable(Table& table) {
  Participant& participant = table.participant();
  File& file = participant.file();
  enterForDdl(participant, "dropped");
  const std::shared_ptr<StoredTable> stored = file.findTable(table.name());
  if (!stored) return;
  const std::vector<Var> vars = participant.dependenciesOf(stored->id());
  if (!vars.empty()) {
    const Error refusal = participant.worlds().refusal(
        Reason::undecided, table.name() + " has rows that depend on ", vars, "; drop it after the decision");
    table.connection().blockers = refusal.gids();
    return refuseDrop(participant, refusal);
  }
  file.removeTable(*stored);
  participant.validation().invalidate();
  file.saveHeader();
}

void renameTable(Table& table, const std::string& newName) {
  Participant& participant = table.participant();
  enterForDdl(participant, "renamed");
  const std::shared_ptr<StoredTable> stored = table.refresh();
  participant.file().renameTable(*stored, newName);
  participant.file().saveHeader();
}

void createCatalog(Participant& participant) {
  participant.invalidate();
  participant.began();  // a table takes part in the transaction that creates it without being told
  participant.file().createCatalog();
}

void dropCatalog(Participant& participant) {
  File& file = participant.file();
  participant.reread();
  if (!file.tables().empty() || !participant.ledger().undecided().empty()) {
    throw Error(Reason::state, "the file still has bst tables or undecided transactions");
  }
  file.dropCatalog();
  participant.invalidate();
  participant.ended();
}

}  // namespace bst
