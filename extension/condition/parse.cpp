//   text    = [ "let" binding { "," binding } "in" ] formula
//   binding = name "=" formula
//   formula = product { "or" product }
//   product = operand { "and" operand }
//   operand = { "not" } ( gid | name | "true" | "false" | "all" | "none" | "(" formula ")" )
#include <algorithm>
#include <map>
#include <vector>

#include "condition/text.hpp"
#include "condition/words.hpp"

namespace bst {
namespace {

// Holds the current token of a condition's text.
class ConditionScanner {
 public:
  enum class Kind { end, keyword, gid, name, sign };

  explicit ConditionScanner(std::string_view text) : text_(text) { advance(); }

  Kind kind() const { return kind_; }
  const std::string& word() const { return word_; }

  bool accept(ConditionKeyword keyword) { return acceptIf(kind_ == Kind::keyword && keyword_ == keyword); }
  bool accept(char sign) { return acceptIf(kind_ == Kind::sign && word_.front() == sign); }

  [[noreturn]] void fail(const std::string& expected) const {
    const std::string place = start_ == text_.size() ? "its end" : "byte " + std::to_string(start_ + 1);
    throw MalformedCondition("expected " + expected + " in the condition, at " + place);
  }

  void advance() {
    start_ = at_ = std::min(text_.find_first_not_of(" \t\n\r\f", at_), text_.size());
    word_.clear();
    if (at_ == text_.size()) {
      kind_ = Kind::end;
    } else if (text_[at_] == '"') {
      scanQuoted();
    } else {
      scanBare();
    }
  }

 private:
  static bool inWord(char c) { return plainInGid(c) || static_cast<unsigned char>(c) >= 0x80; }

  bool acceptIf(bool wanted) {
    if (wanted) advance();
    return wanted;
  }

  void scanQuoted() {
    kind_ = Kind::gid;
    for (;;) {
      const std::size_t close = text_.find('"', at_ + 1);
      if (close == std::string_view::npos) fail("a closing quote for the gid");
      word_ += text_.substr(at_ + 1, close - at_ - 1);
      at_ = close + 1;
      if (at_ == text_.size() || text_[at_] != '"') return;
      word_ += '"';
    }
  }

  void scanBare() {
    const char first = text_[at_++];
    kind_ = first == '$' ? Kind::name : inWord(first) ? Kind::gid : Kind::sign;
    while (kind_ != Kind::sign && at_ < text_.size() && inWord(text_[at_])) ++at_;
    word_ = text_.substr(start_, at_ - start_);
    if (const auto keyword = conditionKeyword(word_)) {
      kind_ = Kind::keyword;
      keyword_ = *keyword;
    }
  }

  std::string_view text_;
  std::size_t start_ = 0;
  std::size_t at_ = 0;
  Kind kind_ = Kind::end;
  ConditionKeyword keyword_{};
  std::string word_;
};

class ConditionParser {
 public:
  ConditionParser(Algebra& algebra, std::string_view text, const Vocabulary& vocabulary)
      : algebra_(algebra), vocabulary_(vocabulary), scanner_(text) {}

  Condition text() {
    if (scanner_.accept(ConditionKeyword::let)) {
      do binding();
      while (scanner_.accept(','));
      if (!scanner_.accept(ConditionKeyword::in)) scanner_.fail("'and', 'or', ',' or 'in'");
    }
    const Condition c = formula();
    if (scanner_.kind() != Kind::end) scanner_.fail("'and', 'or' or the end");
    return c;
  }

 private:
  using Kind = ConditionScanner::Kind;

  // An open parenthesis. Its finished products and then its current operands lie at the top of operands_.
  struct Group {
    std::size_t products;
    std::size_t operands;
    bool negated;
  };

  void binding() {
    const std::string name = scanner_.word();
    if (scanner_.kind() != Kind::name || names_.contains(name)) scanner_.fail("a new name such as $1");
    scanner_.advance();
    if (!scanner_.accept('=')) scanner_.fail("'='");
    names_.emplace(name, formula());
  }

  Condition formula() {
    std::vector<Group> groups{{0, 0, false}};
    for (;;) {
      bool negated = false;
      while (scanner_.accept(ConditionKeyword::negation)) negated = !negated;
      if (scanner_.accept('(')) {
        groups.push_back({operands_.size(), operands_.size(), negated});
        continue;
      }
      for (Condition value = atom();; groups.pop_back()) {
        operands_.push_back(negated ? algebra_.negate(value) : value);
        if (scanner_.accept(ConditionKeyword::conjunction)) break;
        Group& group = groups.back();
        operands_.push_back(fold(group.operands, &Algebra::both));
        group.operands = operands_.size();
        if (scanner_.accept(ConditionKeyword::disjunction)) break;
        value = fold(group.products, &Algebra::either);
        if (groups.size() == 1) return value;
        if (!scanner_.accept(')')) scanner_.fail("'and', 'or' or ')'");
        negated = group.negated;
      }
    }
  }

  Condition atom() {
    if (scanner_.accept(ConditionKeyword::always)) return Condition::always;
    if (scanner_.accept(ConditionKeyword::never)) return Condition::never;
    if (scanner_.accept(ConditionKeyword::all)) return vocabulary_.all();
    if (scanner_.accept(ConditionKeyword::none)) return vocabulary_.none();
    Condition value{};
    if (scanner_.kind() == Kind::gid) {
      value = vocabulary_.gid(scanner_.word());
    } else if (scanner_.kind() == Kind::name) {
      const auto found = names_.find(scanner_.word());
      if (found == names_.end()) scanner_.fail("a name that 'let' has defined");
      value = found->second;
    } else {
      scanner_.fail("a gid, 'not' or '('");
    }
    scanner_.advance();
    return value;
  }

  // Pops the operands from `first` on and combines them, earliest transaction first: each then adds to the
  // root, so that a long list costs the same in any order.
  Condition fold(std::size_t first, Condition (Algebra::*combine)(Condition, Condition)) {
    std::sort(operands_.begin() + static_cast<std::ptrdiff_t>(first), operands_.end(),
              [&](Condition a, Condition b) { return algebra_.root(a).var < algebra_.root(b).var; });
    Condition result = operands_[first];
    for (std::size_t at = first + 1; at < operands_.size(); ++at)
      result = (algebra_.*combine)(result, operands_[at]);
    operands_.resize(first);
    return result;
  }

  Algebra& algebra_;
  const Vocabulary& vocabulary_;
  ConditionScanner scanner_;
  std::map<std::string, Condition> names_;
  std::vector<Condition> operands_;
};

}  // namespace

Condition parseCondition(Algebra& algebra, std::string_view text, const Vocabulary& vocabulary) {
  return ConditionParser(algebra, text, vocabulary).text();
}

}  // namespace bst
