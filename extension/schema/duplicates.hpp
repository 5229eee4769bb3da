// Whether a key is unique in every world.
#pragma once

#include <map>

#include "store/stored_table.hpp"

namespace bst {

// The worlds in which one of `rows` has the same key as another, or as a certain row that is not among them.
// The key's columns must have no terms, and the shadow tables an index on them.
Condition duplicateWorlds(StoredTable& table, const Index& key, const std::map<RowId, RowState>& rows);

}  // namespace bst
