// Spirit X3 parsers that read tokens and build a Tree. For grammar.cpp only.
#pragma once

#include <algorithm>
#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <iterator>

#include "rewriter/error.hpp"
#include "rewriter/tree.hpp"

namespace bst::sql::parsing {

namespace x3 = boost::spirit::x3;

struct Workspace {
  std::deque<Node>& nodes;
  std::vector<const Node*> finished;  // nodes that have no parent yet
  const Token* farthest;
  std::size_t fuel;  // how many more levels may be entered: no text takes more than linear time
  std::size_t depth = 0;
};

// The iterator. It also counts the finished nodes, so that when Spirit backtracks it drops those of the
// failed branch, and no parser needs an attribute.
struct Position {
  using iterator_category = std::forward_iterator_tag;
  using value_type = Token;
  using difference_type = std::ptrdiff_t;
  using pointer = const Token*;
  using reference = const Token&;

  const Token* token = nullptr;
  std::size_t finished = 0;
  Workspace* workspace = nullptr;

  const Token& operator*() const { return *token; }
  bool operator==(const Position& other) const { return token == other.token; }
  Position& operator++() {
    workspace->farthest = std::max(workspace->farthest, ++token);
    return *this;
  }

  // Makes one node of all that was read since `start`.
  void finish(Syntax kind, const Position& start) {
    auto& stack = workspace->finished;
    stack.resize(finished);
    workspace->nodes.push_back({kind,
                                {start.token, token},
                                {stack.begin() + static_cast<std::ptrdiff_t>(start.finished), stack.end()}});
    stack.resize(start.finished);
    stack.push_back(&workspace->nodes.back());
    finished = stack.size();
  }
};

template <typename Parser>
bool match(const Parser& parser, Position& at, const Position& end) {
  return parser.parse(at, end, x3::unused, x3::unused, x3::unused);
}

// A parser made from `bool read(Position&, const Position&) const`, which does not move when it fails.
template <typename Derived>
struct Reader : x3::parser<Derived> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  template <typename Context, typename RuleContext, typename Attribute>
  bool parse(Position& at, const Position& end, const Context&, RuleContext&, Attribute&) const {
    return this->derived().read(at, end);
  }
};

// Keywords and symbols in a row: "order by"_t.
struct Phrase : Reader<Phrase> {
  std::string_view words;

  bool read(Position& at, const Position& end) const {
    Position next = at;
    for (std::string_view rest = words;; ++next) {
      if (next == end) return false;
      const std::size_t size = next.token->text.size();
      if (size > rest.size() || (size < rest.size() && rest[size] != ' ')) return false;
      if (!next.token->is(rest.substr(0, size))) return false;
      if (size == rest.size()) break;
      rest.remove_prefix(size + 1);
    }
    at = ++next;
    return true;
  }
};
constexpr Phrase operator""_t(const char* words, std::size_t size) { return {{}, {words, size}}; }

// One token: any of the listed keywords and symbols, or any of the given kinds.
struct OneOf : Reader<OneOf> {
  std::string_view words;
  unsigned kinds;

  bool read(Position& at, const Position& end) const {
    if (at == end) return false;
    if ((kinds >> static_cast<unsigned>(at.token->kind) & 1U) == 0 && !at.token->isOneOf(words)) return false;
    ++at;
    return true;
  }
};
template <typename... Kinds>
constexpr OneOf oneOf(std::string_view words, Kinds... kinds) {
  return {{}, words, (0U | ... | (1U << static_cast<unsigned>(kinds)))};
}

// Makes a node of what its subject reads.
template <typename Subject>
struct Make : Reader<Make<Subject>> {
  Syntax kind;
  Subject subject;

  bool read(Position& at, const Position& end) const {
    const Position start = at;
    if (!match(subject, at, end)) return false;
    at.finish(kind, start);
    return true;
  }
};
template <typename Subject>
constexpr Make<Subject> node(Syntax kind, const Subject& subject) {
  return {{}, kind, subject};
}

// A parser that is defined elsewhere, so that rules can refer to each other and their types stay short.
struct Rule : Reader<Rule> {
  using Function = bool (*)(Position&, const Position&);
  Function read;

  constexpr explicit Rule(Function function) : read(function) {}
};

// One level of nesting, for as long as it lives. Every cycle of the grammar passes through one.
class Level {
 public:
  explicit Level(const Position& at) : workspace_(*at.workspace) {
    if (workspace_.depth == maxNesting) {
      throw InvalidSql("the SQL is nested more than " + std::to_string(maxNesting) + " levels deep");
    }
    if (workspace_.fuel-- == 0) throw InvalidSql("syntax error");
    ++workspace_.depth;
  }
  ~Level() { --workspace_.depth; }
  Level(const Level&) = delete;
  Level& operator=(const Level&) = delete;

 private:
  Workspace& workspace_;
};

}  // namespace bst::sql::parsing
