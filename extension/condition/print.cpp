#include <algorithm>
#include <unordered_map>
#include <variant>
#include <vector>

#include "condition/cover.hpp"
#include "condition/text.hpp"

namespace bst {
namespace {

constexpr std::size_t mostInlineGids = 32;  // a longer text names its shared parts
constexpr std::size_t mostTextBytes = std::size_t{64} << 20;

// Writes one condition that is not constant.
class ConditionPrinter {
 public:
  ConditionPrinter(const Algebra& algebra, const std::function<std::string(Var)>& gidOf)
      : algebra_(algebra), gidOf_(gidOf) {}

  std::string print(Condition c) && {
    const std::vector<Condition> order = algebra_.nodes(c);
    for (const Condition part : order) measure(part);
    const std::size_t gids = parts_.at(c).gids;
    if (printAsCover(c, gids)) return std::move(out_);

    std::size_t names = 0;
    for (const Condition part : order) {
      Part& known = parts_.at(part);
      if (gids <= mostInlineGids || known.uses < 2 || known.gids == 1) continue;
      out_.append(names == 0 ? "let $" : ", $").append(std::to_string(names + 1)).append(" = ");
      write(part);
      known.name = ++names;
    }
    if (names > 0) out_ += " in ";
    write(c);
    return std::move(out_);
  }

 private:
  struct Part {
    std::size_t uses = 0;
    std::size_t gids = 0;  // in its text without names; stops counting past mostInlineGids
    std::size_t name = 0;
  };

  enum class Joint { none, conjunction, disjunction };

  struct Operand {
    Condition condition;
    Joint within;
  };

  using Piece = std::variant<const char*, RequiredOutcome, Operand>;

  void measure(Condition part) {
    const Algebra::Node node = algebra_.root(part);
    std::size_t gids = 0;
    for (const Condition branch : {node.ifAborts, node.ifCommits}) {
      if (Algebra::constant(branch)) continue;
      Part& known = parts_.at(branch);
      ++known.uses;
      gids += known.gids + 1;
    }
    parts_[part].gids = std::clamp<std::size_t>(gids, 1, mostInlineGids + 1);
  }

  // Writes `c` as a list of alternatives, if that is shorter than following its nodes.
  bool printAsCover(Condition c, std::size_t gids) {
    const std::vector<Var> support = algebra_.support(c);
    if (support.size() > mostCoveredVars || support.size() == gids) return false;
    const std::vector<CoverTerm> terms = irredundantCover(algebra_, c, support);
    std::size_t length = 0;
    for (const CoverTerm& term : terms) length += term.size();
    if (length > std::min(gids, mostInlineGids)) return false;
    for (const CoverTerm& term : terms) {
      if (!out_.empty()) out_ += " or ";
      if (term.size() > 1) out_ += '(';
      for (const RequiredOutcome& outcome : term) {
        if (&outcome != &term.front()) out_ += " and ";
        append(outcome);
      }
      if (term.size() > 1) out_ += ')';
    }
    return true;
  }

  void write(Condition c) {
    pending_.emplace_back(Operand{c, Joint::none});
    while (!pending_.empty()) {
      const Piece piece = pending_.back();
      pending_.pop_back();
      std::visit([this](const auto& next) { this->append(next); }, piece);
      if (out_.size() > mostTextBytes) {
        throw ConditionTooLarge("the text of a condition would be longer than " +
                                std::to_string(mostTextBytes) + " bytes");
      }
    }
  }

  void append(const char* text) { out_ += text; }

  void append(const RequiredOutcome& outcome) {
    auto found = gids_.find(outcome.var);
    if (found == gids_.end()) found = gids_.emplace(outcome.var, quoteGid(gidOf_(outcome.var))).first;
    out_.append(outcome.committed ? "" : "not ").append(found->second);
  }

  void append(const Operand& operand) {
    if (const std::size_t name = parts_.at(operand.condition).name) {
      out_.append("$").append(std::to_string(name));
      return;
    }
    const auto [var, ifAborts, ifCommits] = algebra_.root(operand.condition);
    if (Algebra::constant(ifAborts) && Algebra::constant(ifCommits)) {
      append(RequiredOutcome{var, ifCommits == Condition::always});
      return;
    }
    const Joint joint = ifAborts == Condition::never || ifCommits == Condition::never ? Joint::conjunction
                                                                                      : Joint::disjunction;
    if (operand.within != Joint::none && operand.within != joint) {
      out_ += '(';
      pending_.emplace_back(")");
    }
    const bool onCommit = Algebra::constant(ifAborts);  // where the rest of the condition matters
    const Operand rest{onCommit ? ifCommits : ifAborts, joint};
    if (joint == Joint::conjunction) {
      schedule({rest, " and ", RequiredOutcome{var, onCommit}});
    } else if (onCommit || Algebra::constant(ifCommits)) {
      schedule({rest, " or ", RequiredOutcome{var, !onCommit}});
    } else {
      schedule({"(", Operand{ifCommits, Joint::conjunction}, " and ", RequiredOutcome{var, true}, ") or (",
                Operand{ifAborts, Joint::conjunction}, " and ", RequiredOutcome{var, false}, ")"});
    }
  }

  void schedule(std::initializer_list<Piece> pieces) {
    pending_.insert(pending_.end(), std::rbegin(pieces), std::rend(pieces));
  }

  const Algebra& algebra_;
  const std::function<std::string(Var)>& gidOf_;
  std::unordered_map<Condition, Part> parts_;
  std::unordered_map<Var, std::string> gids_;
  std::vector<Piece> pending_;  // the next piece last
  std::string out_;
};

}  // namespace

std::string printCondition(const Algebra& algebra, Condition c,
                           const std::function<std::string(Var)>& gidOf) {
  if (Algebra::constant(c)) return c == Condition::always ? "true" : "false";
  return ConditionPrinter(algebra, gidOf).print(c);
}

}  // namespace bst
