// The grammar of tokens.
#include <array>
#include <boost/spirit/home/x3/auxiliary/eoi.hpp>
#include <boost/spirit/home/x3/char.hpp>
#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <boost/spirit/home/x3/string/literal_string.hpp>

#include "rewriter/token.hpp"

namespace bst::sql {
namespace {

namespace x3 = boost::spirit::x3;
using x3::lit;

// One byte of a class. Spirit's own classes depend on the locale, and reject bytes past ASCII.
template <bool (*test)(unsigned char)>
struct Byte : x3::parser<Byte<test>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  template <typename Context>
  bool parse(const char*& at, const char* const& end, const Context&, x3::unused_type,
             x3::unused_type) const {
    if (at == end || !test(static_cast<unsigned char>(*at))) return false;
    ++at;
    return true;
  }
};

bool isByte(unsigned char) { return true; }
bool isSpace(unsigned char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
bool isDigit(unsigned char c) { return c >= '0' && c <= '9'; }
bool isHex(unsigned char c) { return isDigit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'f'); }
bool isLetter(unsigned char c) { return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || c >= 0x80; }
bool isInWord(unsigned char c) { return isLetter(c) || isDigit(c) || c == '$'; }
bool isSymbol(unsigned char c) {
  return std::string_view("(),;.+-*/%=<>&|~").find(static_cast<char>(c)) != std::string_view::npos;
}

constexpr Byte<isByte> any;
constexpr Byte<isSpace> space;
constexpr Byte<isDigit> digit;
constexpr Byte<isHex> hex;
constexpr Byte<isInWord> inWord;

constexpr auto enclosed(char quote) {
  return lit(quote) >> *((any - quote) | (lit(quote) >> quote)) >> quote;
}

constexpr auto gap =
    *(space | "\xEF\xBB\xBF" | ("--" >> *(any - '\n')) | ("/*" >> *(any - "*/") >> -lit("*/")));
constexpr auto blob = (lit('x') | 'X') >> '\'' >> *(hex >> hex) >> '\'';
constexpr auto word = Byte<isLetter>() >> *inWord;
constexpr auto string = enclosed('\'');
constexpr auto quoted = enclosed('"') | enclosed('`') | ('[' >> *(any - ']') >> ']');
constexpr auto exponent = (lit('e') | 'E') >> -(lit('+') | '-') >> +digit;
constexpr auto decimal = ((+digit >> -('.' >> *digit)) | ('.' >> +digit)) >> -exponent;
constexpr auto number = (((lit("0x") | "0X") >> +hex) | decimal) >> !inWord;
constexpr auto parameter =
    ('?' >> *digit) | ((lit(':') | '@' | '$' | '#') >> *lit("::") >> inWord >> *(inWord | "::") >>
                       ((!lit('(')) | (*(any - ')' - space) >> ')')));
constexpr auto symbol =
    lit("->>") | "->" | "||" | "<=" | ">=" | "<>" | "<<" | ">>" | "==" | "!=" | Byte<isSymbol>();

// What is left when nothing else fits: an open quote takes the rest, so that no byte is scanned over and
// over.
constexpr auto illegal = ((lit('\'') | '"' | '`' | '[') >> *any) |
                         ((lit(':') | '@' | '$' | '#') >> *(any - space)) | (any >> *inWord);

bool isReserved(std::string_view text) {
  static constexpr std::array<std::string_view, 14> byLength = {
      "",
      "",
      "as in is on or to",
      "add all and not set",
      "case drop else from into join null then when",
      "alter check group index limit order table union using where",
      "commit create delete escape except exists having insert isnull select unique update values",
      "between collate default foreign nothing notnull primary",
      "distinct",
      "intersect returning",
      "constraint deferrable references",
      "transaction",
      "",
      "autoincrement"};
  return text.size() < byLength.size() && isOneOf(text, byLength[text.size()]);
}

Token::Kind takeToken(const char*& at, const char* end) {
  const char* begin = at;
  if (x3::parse(at, end, blob)) return Token::Kind::blob;
  if (x3::parse(at, end, word)) {
    return isReserved({begin, static_cast<std::size_t>(at - begin)}) ? Token::Kind::reserved
                                                                     : Token::Kind::word;
  }
  if (x3::parse(at, end, number)) return Token::Kind::number;
  if (x3::parse(at, end, symbol)) return Token::Kind::symbol;
  if (x3::parse(at, end, string)) return Token::Kind::string;
  if (x3::parse(at, end, quoted)) return Token::Kind::quoted;
  if (x3::parse(at, end, parameter)) return Token::Kind::parameter;
  x3::parse(at, end, illegal);
  return Token::Kind::illegal;
}

}  // namespace

std::vector<Token> tokenize(std::string_view sql) {
  sql = sql.substr(0, sql.find('\0'));
  std::vector<Token> tokens;
  const char* at = sql.data();
  const char* const end = at + sql.size();
  while (x3::parse(at, end, gap) && at != end) {
    const char* begin = at;
    const Token::Kind kind = takeToken(at, end);
    tokens.push_back({kind, {begin, static_cast<std::size_t>(at - begin)}});
  }
  return tokens;
}

}  // namespace bst::sql
