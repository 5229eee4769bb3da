// bst_bounds: the least and the greatest value that a query gives in any world.
#pragma once

#include "query/user_query.hpp"

namespace bst {

// Both ends occur. They are NULL if no world gives a number. Throws `undecided` if only some do, and
// `invalid` if a world gives several rows or columns, text or a blob.
Interval boundsOf(Connection& connection, UserQuery& query);

}  // namespace bst
