// The SQL functions that answer queries for every world.
#pragma once

#include "api/registry.hpp"

namespace bst {

// bst_query, bst_bounds and bst_rewrite.
void addQueryFunctions(const ConnectionPtr& connection);

// What the output of bst_rewrite calls, as rewriter/rewrite.hpp describes it.
void addRewrittenFunctions(const ConnectionPtr& connection);

}  // namespace bst
