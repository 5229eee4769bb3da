// SQL text as tokens, by SQLite's rules.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "rewriter/names.hpp"

namespace bst::sql {

struct Token {
  enum class Kind : std::uint8_t {
    word,      // a bare name, or a keyword that may serve as one
    reserved,  // a keyword that cannot be a name
    quoted,    // "name", [name] or `name`
    string,
    number,
    blob,
    parameter,
    symbol,
    illegal
  };
  Kind kind = Kind::illegal;
  std::string_view text;  // a view of the source, quotes included

  // Whether this is the given keyword or symbol, or one of several with a space between them.
  bool is(std::string_view word) const { return bare() && sameName(text, word); }
  bool isOneOf(std::string_view words) const { return bare() && sql::isOneOf(text, words); }

  // Whether SQLite takes it where it expects a name. That includes strings.
  bool isName() const { return kind == Kind::word || kind == Kind::quoted || kind == Kind::string; }

  std::string unquoted() const;

 private:
  bool bare() const { return kind == Kind::word || kind == Kind::reserved || kind == Kind::symbol; }
};

using Tokens = std::span<const Token>;

// Leaves out white space, comments and byte-order marks, and stops at a NUL. Takes any text, in linear time.
std::vector<Token> tokenize(std::string_view sql);

// The source from the first token to the last, with the comments between them.
std::string_view sourceOf(Tokens tokens);

// Without the semicolons at either end.
Tokens withoutSemicolons(Tokens tokens);

// For each token, the number that SQLite gives it if it is a parameter, and otherwise 0.
std::vector<int> parameterNumbers(Tokens tokens);

// The same text with every parameter as ?N, so that its parts can be moved, repeated or run alone.
std::string numberParameters(std::string_view sql);

}  // namespace bst::sql
