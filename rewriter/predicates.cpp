// EXISTS and IN over undecided rows. In SQL's logic a predicate can be neither true nor false, so the worlds
// in which it is false are worked out separately from those in which it is true.
#include "rewriter/compiler.hpp"

namespace bst::sql {
namespace {

std::string anyRow(const std::string& source, const std::string& filter = "") {
  return "(SELECT bst_any(bst_w) FROM " + source + (filter.empty() ? "" : " WHERE " + filter) + ")";
}

// Whether `x IN (SELECT y)` compares as `x = y` does once y is the column of a subquery. IN applies a REAL
// affinity to the other side, where = keeps an integer exact.
bool comparesAsEquality(Affinity x, Affinity y) {
  const auto rounds = [](Affinity a, Affinity b) { return a == Affinity::real && b == Affinity::none; };
  return x != Affinity::unknown && y != Affinity::unknown && !rounds(x, y) && !rounds(y, x);
}

// To tell false from NULL for a row value that holds a NULL, SQLite compares its other parts without
// converting them, and by their own collation.
bool comparesAsItIs(const Typing& x, const Typing& y) {
  const auto numeric = [](Affinity affinity) { return affinity >= Affinity::numeric; };
  return (x.affinity == y.affinity || (numeric(x.affinity) && numeric(y.affinity))) &&
         (x.collation != "" || y.asColumn().collation == "binary");
}

// Some releases of SQLite assume, in an automatic index, that equal texts are equally long.
bool keepsLength(const Typing& typing) {
  return isOneOf(typing.asColumn().collation.value_or(""), "binary nocase");
}

}  // namespace

void Compiler::restrict(const Node& predicate, Scope& scope, Rows& rows) {
  for (const Node* conjunct : operandsOf(predicate, "and")) {
    if (auto condition = when(*conjunct, true, scope, &rows.filters)) {
      rows.conditions.push_back(std::move(*condition));
    } else {
      rows.filters.push_back("(" + text(*conjunct, scope) + ")");
    }
  }
}

// The worlds in which the predicate has the value `truth`, or nothing if plain SQL is to evaluate it.
// `filters`, if given, receives tests that a row must pass for there to be any such world.
std::optional<std::string> Compiler::when(const Node& predicate, bool truth, Scope& scope, Texts* filters) {
  const Node& node = bare(predicate);
  // A subquery that is left as it is could not find the renamed columns of a subquery in FROM.
  if (!mayBeUndecided(node) && !(scope.seesDerived() && contains(node, Syntax::select))) return std::nullopt;
  if (node.kind == Syntax::unary && node.tokens[0].is("not")) return when(node[0], !truth, scope, filters);
  if (node.isOperation("and or")) {
    const bool conjunction = node.isOperation("and");
    Texts parts;
    for (const Node* operand : operandsOf(node, conjunction ? "and" : "or")) {
      std::optional<std::string> part = when(*operand, truth, scope, nullptr);
      if (!part)
        part = (truth ? "CASE WHEN (" : "CASE WHEN NOT (") + text(*operand, scope) + ") THEN 1 ELSE 0 END";
      parts.push_back(std::move(*part));
    }
    return (conjunction == truth ? "bst_and(" : "bst_or(") + joined(parts) + ")";
  }

  const std::size_t depth = open_.size();
  try {
    if (node.kind == Syntax::exists) {
      const std::string some = anyRow("(" + select(node[0], &scope).sql + ")");
      return truth ? some : "bst_not(" + some + ")";
    }
    if (node.kind == Syntax::in && node.last().kind == Syntax::select) {
      return whenIn(node, truth != node[1].has("not"), scope, filters);
    }
  } catch (const UnsupportedSql&) {
    open_.resize(depth);  // it may still be the same in all worlds
  }
  return std::nullopt;
}

std::string Compiler::whenIn(const Node& in, bool truth, Scope& scope, Texts* filters) {
  const std::size_t uses = scope.allUses();
  const Relation relation = select(in.last(), &scope);
  const bool correlated = scope.allUses() != uses;

  const Node& left = bare(in[0]);
  const std::vector<const Node*> operands = left.kind == Syntax::list ? left.children : std::vector{&left};
  bool comparable = operands.size() == relation.columns.size();
  bool indexable = true;
  for (std::size_t i = 0; comparable && i < operands.size(); ++i) {
    const Typing x = scope.typing(*operands[i]);
    const Typing& y = relation.columns[i].typing;
    indexable = indexable && keepsLength(x) && keepsLength(y);
    comparable =
        comparesAsEquality(x.affinity, y.affinity) && (truth || operands.size() == 1 || comparesAsItIs(x, y));
  }
  for (const Node* arm : in.last().all(Syntax::core)) {
    comparable = comparable && !contains(*arm->find(Syntax::results), Syntax::collate);
  }
  if (!comparable) throw UnsupportedSql("IN between these affinities or collations");

  const std::string value = "(" + text(left, scope) + ")";
  const std::string columns = joined(columnNames(operands.size()));
  const std::string equal = value + " = (" + columns + ")";
  const std::string set = freshLabel();
  std::string worlds = anyRow(set, indexable ? equal : "(" + equal + ") IS 1");
  if (truth && filters != nullptr && !correlated && operands.size() == 1) {
    filters->push_back(value + " IN (SELECT " + columns + " FROM (" + relation.sql + ") WHERE bst_w)");
  } else if (!truth && operands.size() > 1) {
    worlds = "bst_not(" + anyRow(set, "(" + equal + ") IS NOT 0") + ")";
  } else if (!truth) {
    worlds = "bst_not(CASE WHEN " + value + " IS NULL THEN " + anyRow(set) + " ELSE bst_or(" + worlds + ", " +
             anyRow(set, "bst_1 IS NULL") + ") END)";
  }
  return "(WITH " + set + (correlated ? " AS NOT" : " AS") + " MATERIALIZED (" + relation.sql + ") SELECT " +
         worlds + ")";
}

}  // namespace bst::sql
