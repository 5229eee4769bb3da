// Names and text, in and out of SQL.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bst::sql {

// SQLite's rule for names: equal but for the case of ASCII letters.
bool sameName(std::string_view a, std::string_view b);
bool hasName(const std::vector<std::string>& names, std::string_view name);
std::string lowerCase(std::string_view name);

// Whether `name` is among `words`, which are in lower case with one space between them.
bool isOneOf(std::string_view name, std::string_view words);

std::string quoteName(std::string_view name);  // in double quotes
std::string quoteText(std::string_view text);  // in single quotes

}  // namespace bst::sql
