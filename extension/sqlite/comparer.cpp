#include "sqlite/comparer.hpp"

#include "rewriter/names.hpp"

namespace bst {

int Comparer::compareText(const Value& a, const Value& b, const std::string& collation) {
  if (a == b) return 0;
  if (!utf8_) utf8_ = database_.number("SELECT length(CAST('a' AS BLOB))") == 1;
  if (collation.empty() && *utf8_) return compareBinary(a, b);
  const std::string right = "?2 COLLATE " + sql::quoteName(collation.empty() ? "BINARY" : collation);
  const std::string order = "SELECT (?1 > " + right + ") - (?1 < " + right + ")";
  return static_cast<int>(database_.number(order, a, b).value_or(0));
}

}  // namespace bst
