// Names and text, in and out of SQL.
#pragma once

#include <string>
#include <string_view>

namespace bst::sql {

// SQLite's rule for names: equal but for the case of ASCII letters.
bool sameName(std::string_view a, std::string_view b);

std::string quoteName(std::string_view name);  // in double quotes
std::string quoteText(std::string_view text);  // in single quotes

}  // namespace bst::sql
