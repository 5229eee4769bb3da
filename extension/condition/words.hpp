// The words of condition text, shared by its printer and its parser. Private to this folder.
#pragma once

#include <optional>
#include <string_view>

namespace bst {

enum class ConditionKeyword { conjunction, disjunction, negation, always, never, all, none, let, in };

// In any letter case.
std::optional<ConditionKeyword> conditionKeyword(std::string_view word);

// An ASCII letter or digit, or one of _ - . :
bool plainInGid(char c);

}  // namespace bst
