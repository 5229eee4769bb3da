// Clauses that several kinds of definition share.
#pragma once

#include <vector>

#include "rewriter/definition.hpp"
#include "rewriter/tree.hpp"

namespace bst::sql {

// The columns in the `key` child of an index, a constraint or a conflict target.
// Throws UnsupportedSql if one is an expression, or if `owner` has a WHERE.
std::vector<IndexedColumn> keyColumns(const Node& owner);

// Name, type, collation, NOT NULL and DEFAULT of a `columnDefinition`.
ColumnDefinition columnOf(const Node& definition);

}  // namespace bst::sql
