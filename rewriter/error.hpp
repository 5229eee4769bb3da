// How the rewriter turns SQL down.
#pragma once

#include <stdexcept>

namespace bst::sql {

// The text is not SQL of the expected kind, or is past the limits on size and nesting.
struct InvalidSql : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The text is SQL, with a clause that is not honoured. The message names the clause.
struct UnsupportedSql : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace bst::sql
