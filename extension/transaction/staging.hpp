// Which votes may stay one record in the file, rather than be written to the tables at once.
#pragma once

#include "store/file.hpp"
#include "transaction/work.hpp"

namespace bst {

// No other transaction may be staged.
bool mayBeStaged(File& file, const Changes& changes);

}  // namespace bst
