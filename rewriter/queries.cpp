// Selection, projection and order.
#include <algorithm>

#include "rewriter/compiler.hpp"

namespace bst::sql {
namespace {

// A subquery can appear several times in the output, so these bound its growth.
constexpr std::size_t maxSelectDepth = 16;
constexpr std::size_t maxSelects = 256;
constexpr std::size_t maxOutputBytes = std::size_t{4} << 20;

// The result that a term of ORDER BY names by alias or number.
std::optional<std::size_t> namedResult(const Node& term, const Scope& scope) {
  const Node& node = uncollated(term);
  const Result* result =
      node.kind == Syntax::column && node.children.size() == 1 ? scope.aliased(node.name()) : nullptr;
  if (result != nullptr) return static_cast<std::size_t>(result - scope.results.data());
  return ordinalOf(term, scope.results.size());
}

}  // namespace

Rewritten Compiler::query(const Texts& names, ConditionAs form) {
  const Relation relation = select(tree_.root(), nullptr);
  if (names.size() != relation.columns.size()) throw UnsupportedSql("this list of results");
  std::string sql = "SELECT ";
  for (std::size_t i = 0; i < names.size(); ++i) sql += columnName(i) + " AS " + quoteName(names[i]) + ", ";
  sql += form == ConditionAs::text ? "bst_text(bst_w) AS bst_condition" : "bst_w";
  sql += " FROM (" + relation.sql + ")";
  if (form == ConditionAs::text) sql += " WHERE bst_and(bst_w)";
  if (!relation.order.empty()) sql += " ORDER BY " + joined(relation.order);
  return finish(std::move(sql));
}

Addends Compiler::addends() {
  const Node& root = tree_.root();
  const Node& node = root.last();
  const bool lone = root.children.size() == (with_ != nullptr ? 2 : 1) && node.kind == Syntax::core;
  if (!lone || std::any_of(node.children.begin(), node.children.end(), [](const Node* clause) {
        return clause->kind != Syntax::results && clause->kind != Syntax::from &&
               clause->kind != Syntax::where;
      })) {
    throw UnsupportedSql("bounds of a query with clauses other than FROM and WHERE");
  }
  open_.push_back(&root);
  Scope scope;
  const Rows input = rows(node, scope);
  const Node* shown = scope.results.size() == 1 ? scope.results[0].expression : nullptr;
  if (shown != nullptr) shown = &bare(*shown);
  if (shown != nullptr && shown->kind == Syntax::call &&
      functionKind(*shown) == FunctionKind::builtinAggregate) {
    const Argument summed = argument(*shown, scope, input);
    return {finish("SELECT bst_w, bst_1 FROM (" + input.select({summed.sql}) + ")"), summed.aggregate, false};
  }
  const Field* field =
      shown != nullptr && shown->kind == Syntax::column ? scope.resolve(*shown).field : nullptr;
  if (field == nullptr || field->row.empty()) throw UnsupportedSql("bounds of this result");
  Aggregate aggregate{Aggregate::Function::sum};
  aggregate.cell = field->name;
  return {finish("SELECT bst_w, bst_1 FROM (" + input.select({field->row}) + ")"), aggregate, true};
}

Rewritten Compiler::finish(std::string sql) const {
  if (with_ != nullptr && keepsWith_) sql = std::string(with_->text()) + " " + sql;
  return {std::move(sql), plainPart_};
}

Relation Compiler::select(const Node& node, Scope* outer) {
  const bool outermost = open_.empty();
  if (std::find(open_.begin(), open_.end(), &node) != open_.end()) throw UnsupportedSql("a recursive WITH");
  if (open_.size() == maxSelectDepth || ++selects_ > maxSelects) throw UnsupportedSql("so many subqueries");
  if (node.find(Syntax::limit) != nullptr) throw UnsupportedSql("LIMIT");
  if (!outermost && node.find(Syntax::with) != nullptr) throw UnsupportedSql("WITH in a subquery");
  if (!outermost && node.find(Syntax::orderBy) != nullptr) throw UnsupportedSql("ORDER BY in a subquery");

  open_.push_back(&node);
  const Node* only = node.find(Syntax::op) == nullptr ? node.find(Syntax::core) : nullptr;
  Relation relation = only != nullptr ? core(*only, node.find(Syntax::orderBy), outer, outermost)
                                      : compound(node, outer, outermost);
  open_.pop_back();
  if (relation.sql.size() > maxOutputBytes) throw UnsupportedSql("so long a query");
  return relation;
}

Relation Compiler::values(const Node& node) {
  for (const Syntax kind : {Syntax::column, Syntax::select, Syntax::table, Syntax::cast, Syntax::collate}) {
    if (contains(node, kind)) throw UnsupportedSql("VALUES with more than constants");
  }
  Relation relation;
  Texts names;
  for (std::size_t i = 0; i < node[0].children.size(); ++i) {
    names.push_back("column" + std::to_string(i + 1));
    relation.columns.push_back({names.back(), {}});
  }
  Scope none;
  relation.sql = selectList(names, "1") + " FROM (" + text(node, none) + ")";
  return relation;
}

Relation Compiler::core(const Node& node, const Node* orderBy, Scope* outer, bool outermost) {
  if (node.kind == Syntax::values) return values(node);
  if (contains(node, Syntax::window)) throw UnsupportedSql("a window function");
  const bool isDistinct = node.find(Syntax::distinct) != nullptr;
  Scope scope{outer};
  const Rows input = rows(node, scope);

  Relation relation;
  for (const Result& result : scope.results) relation.columns.push_back({result.name, scope.typing(result)});
  std::vector<Result> outputs = scope.results;
  for (const Node* ordering : orderBy != nullptr ? orderBy->children : std::vector<const Node*>()) {
    const Node& term = uncollated((*ordering)[0]);
    std::optional<std::size_t> column = namedResult(term, scope);
    for (std::size_t i = 0; !column && isDistinct && i < outputs.size(); ++i) {
      if (text(outputs[i], scope) == text(term, scope)) column = i;
    }
    if (!column && isDistinct) throw UnsupportedSql("DISTINCT with ORDER BY something that is not a result");
    relation.order.push_back(orderTerm(*ordering, column.value_or(outputs.size())));
    if (!column) outputs.push_back({"", false, &term, nullptr});
  }

  if (isGrouped(node)) {
    relation.sql = grouped(node, outputs, scope, input);
  } else {
    Texts shown;
    for (const Result& output : outputs) shown.push_back(text(output, scope));
    // A unary plus keeps the subqueries around a value from applying an affinity to it.
    for (std::size_t i = 0; i < relation.columns.size(); ++i) {
      if (relation.columns[i].typing.affinity != Affinity::unknown) continue;
      if (outermost) shown[i] = "+(" + shown[i] + ")";
      if (!outermost && isDistinct)
        throw UnsupportedSql("DISTINCT in a subquery on a value of unknown affinity");
    }
    relation.sql = input.select(shown);
  }
  if (isDistinct) relation.sql = distinct(relation.sql, outputs.size());
  return relation;
}

}  // namespace bst::sql
