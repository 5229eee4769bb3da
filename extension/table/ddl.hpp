// CREATE, DROP and RENAME of a bst table, from inside the statement that does it.
#pragma once

#include "table/table.hpp"

namespace bst {

void createTable(Table& table);

// Refuses while a row is undecided.
void dropTable(Table& table);

void renameTable(Table& table, const std::string& newName);

// The file's catalog table, which goes only when there is nothing left in it to lose.
void createCatalog(Participant& participant);
void dropCatalog(Participant& participant);

}  // namespace bst
