#include "condition/words.hpp"

#include <algorithm>
#include <array>

#include "condition/text.hpp"

namespace bst {

std::optional<ConditionKeyword> conditionKeyword(std::string_view word) {
  // In the order of ConditionKeyword.
  static constexpr std::array<std::string_view, 9> spellings{"and", "or",   "not", "true", "false",
                                                             "all", "none", "let", "in"};
  const auto same = [](char typed, char lower) { return typed == lower || typed == lower - 'a' + 'A'; };
  for (std::size_t at = 0; at < spellings.size(); ++at) {
    if (std::equal(word.begin(), word.end(), spellings[at].begin(), spellings[at].end(), same)) {
      return static_cast<ConditionKeyword>(at);
    }
  }
  return std::nullopt;
}

bool plainInGid(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '-' ||
         c == '.' || c == ':';
}

std::string quoteGid(std::string_view gid) {
  if (!gid.empty() && std::all_of(gid.begin(), gid.end(), plainInGid) && !conditionKeyword(gid)) {
    return std::string(gid);
  }
  std::string quoted = "\"";
  for (const char c : gid) quoted.append(c == '"' ? 2 : 1, c);
  quoted += '"';
  return quoted;
}

}  // namespace bst
