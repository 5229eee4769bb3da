// CREATE, DROP and RENAME of a bst table, from inside the statement that does it.
#pragma once

#include "table/table.hpp"

namespace bst {

void createTable(Table& table);

// Refuses while a row is undecided, or while a foreign key that is enforced may refer to one.
void dropTable(Table& table);

void renameTable(Table& table, const std::string& newName);

// ---- Their parts, for calls that convert or alter a table ----

// Throws `invalid` if SQLite would not take it as an ordinary table.
void checkDefinition(File& file, const Schema& schema);

// "table", "view" or "index", if sqlite_schema has one of that name.
std::optional<std::string> typeOfObject(File& file, const std::string& name);

// Everything that belongs to a table but its own entry in sqlite_schema. They save the header.
void addStorage(Participant& participant, const std::string& table, const Schema& schema);
void removeStorage(Participant& participant, const StoredTable& table);

// A table has come, or has gained a foreign key. Work on its parents and children that has not voted was not
// checked against it, and will conflict.
void reviseRelatives(Participant& participant, const std::string& table, const Schema& schema);

// The refusal to `verb` a table, if it has undecided rows.
std::optional<Error> undecidedRowsOf(Participant& participant, const StoredTable& table,
                                     const std::string& verb);

// The file's catalog table, which goes only when there is nothing left in it to lose.
void createCatalog(Participant& participant);
void dropCatalog(Participant& participant);

}  // namespace bst
