#include "rewriter/names.hpp"

#include <algorithm>

namespace bst::sql {
namespace {

char lowerLetter(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

std::string enclose(std::string_view text, char quote) {
  std::string out(1, quote);
  for (const char c : text) out.append(c == quote ? 2 : 1, c);
  return out + quote;
}

}  // namespace

bool sameName(std::string_view a, std::string_view b) {
  return a.size() == b.size() && std::equal(a.begin(), a.end(), b.begin(),
                                            [](char x, char y) { return lowerLetter(x) == lowerLetter(y); });
}

bool hasName(const std::vector<std::string>& names, std::string_view name) {
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string& other) { return sameName(other, name); });
}

std::string lowerCase(std::string_view name) {
  std::string out(name);
  for (char& c : out) c = lowerLetter(c);
  return out;
}

bool isOneOf(std::string_view name, std::string_view words) {
  for (std::size_t begin = 0, end = 0; begin < words.size(); begin = end + 1) {
    for (end = begin; end < words.size() && words[end] != ' ';) ++end;
    if (end - begin == name.size() && sameName(name, words.substr(begin, end - begin))) return true;
  }
  return false;
}

std::string quoteName(std::string_view name) { return enclose(name, '"'); }
std::string quoteText(std::string_view text) { return enclose(text, '\''); }

}  // namespace bst::sql
