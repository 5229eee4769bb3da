#include "rewriter/token.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <unordered_map>

namespace bst::sql {

std::string Token::unquoted() const {
  if (kind != Kind::quoted && kind != Kind::string) return std::string(text);
  std::string out;
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    out += text[i];
    if (text[i] == text.back()) ++i;
  }
  return out;
}

std::string_view sourceOf(Tokens tokens) {
  if (tokens.empty()) return {};
  const char* begin = tokens.front().text.data();
  return {begin, static_cast<std::size_t>(tokens.back().text.data() - begin) + tokens.back().text.size()};
}

Tokens withoutSemicolons(Tokens tokens) {
  while (!tokens.empty() && tokens.front().is(";")) tokens = tokens.subspan(1);
  while (!tokens.empty() && tokens.back().is(";")) tokens = tokens.first(tokens.size() - 1);
  return tokens;
}

std::vector<int> parameterNumbers(Tokens tokens) {
  std::vector<int> numbers(tokens.size());
  std::unordered_map<std::string_view, int> named;
  int highest = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (tokens[i].kind != Token::Kind::parameter) continue;
    const std::string_view text = tokens[i].text;
    const int next = highest == std::numeric_limits<int>::max() ? highest : highest + 1;
    if (text == "?") {
      numbers[i] = next;
    } else if (text.front() == '?') {
      std::from_chars(text.data() + 1, text.data() + text.size(), numbers[i]);
    } else {
      numbers[i] = named.try_emplace(text, next).first->second;
    }
    highest = std::max(highest, numbers[i]);
  }
  return numbers;
}

std::string numberParameters(std::string_view sql) {
  const std::vector<Token> tokens = tokenize(sql);
  const std::vector<int> numbers = parameterNumbers(tokens);
  std::string out;
  std::size_t copied = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (numbers[i] == 0) continue;
    const auto at = static_cast<std::size_t>(tokens[i].text.data() - sql.data());
    out.append(sql.substr(copied, at - copied)).append("?").append(std::to_string(numbers[i]));
    copied = at + tokens[i].text.size();
  }
  return out.append(sql.substr(copied));
}

}  // namespace bst::sql
