// The invariants of one table's rows.
#pragma once

#include <array>
#include <set>

#include "transaction/participant.hpp"

namespace bst {

// A transaction, a table, a row and a term, as the file's index of mentions holds them.
using MentionSet = std::set<std::array<std::int64_t, 4>>;

// Throws `corrupt`. Adds what the index should hold for this table to `mentions`.
void checkRows(Participant& participant, StoredTable& table, MentionSet& mentions);

}  // namespace bst
