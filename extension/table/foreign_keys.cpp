#include "table/foreign_keys.hpp"

#include "table/declaration.hpp"

namespace bst {

void ForeignKeys::admit(const Change& change, bool /*replaces*/, std::optional<RowId> /*newId*/) {
  const Schema& schema = table_.schema();
  if (schema.definition.foreignKeys.empty() || change.kind == Change::Kind::erase) return;
  int enforced = 0;
  sqlite3_db_config(table_.connection().database().handle(), SQLITE_DBCONFIG_ENABLE_FKEY, -1, &enforced);
  for (const sql::ForeignKeyDefinition& key : schema.definition.foreignKeys) {
    if (enforced == 0 || !columnsNamed(schema, key.columns).meets(change.columns())) continue;
    throw Error(Reason::unsupported, "the foreign key from " + table_.name() + " to " + key.parent +
                                         " cannot be enforced; turn PRAGMA foreign_keys off");
  }
}

}  // namespace bst
