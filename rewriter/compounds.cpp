// Duplicate elimination, union, difference and intersection.
#include <algorithm>

#include "rewriter/compiler.hpp"

namespace bst::sql {
namespace {

// One row for each class of equal rows. The LIMIT keeps SQLite from moving an outer filter below the
// grouping, where it would hide rows that are equal but not identical.
std::string byClass(const std::string& sql, std::size_t width, const std::string& when) {
  const std::string columns = joined(columnNames(width));
  return "SELECT " + columns + ", " + when + " AS bst_w FROM (" + sql + ") GROUP BY " + columns + " LIMIT -1";
}

// The values to take from every arm, so that all of them compare as the compound's column does.
Texts alignedColumns(const std::vector<Relation>& arms, bool outermost) {
  Texts columns = columnNames(arms[0].columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Typing first = arms[0].columns[i].typing;
    bool sameTyping = first.known();
    bool sameCollation = first.collation.has_value();
    for (const Relation& arm : arms) {
      const Typing other = arm.columns.at(i).typing.asColumn();
      sameTyping = sameTyping && other == first.asColumn();
      sameCollation = sameCollation && other.collation == first.asColumn().collation;
    }
    if (sameTyping) continue;
    // SQLite does not define which arm's affinity and collation a subquery's column has.
    if (!outermost || (!sameCollation && first.collation.value_or("").empty())) {
      throw UnsupportedSql("a compound whose arms differ in affinity or collation");
    }
    columns[i] = "+" + columns[i] + " COLLATE " + quoteName(first.asColumn().collation.value_or(""));
  }
  return columns;
}

// A compound is ordered by its own columns only.
std::size_t orderedColumn(const Node& ordering, const Node& firstArm, const Relation& relation) {
  const Node& term = bare(ordering[0]);
  if (term.kind == Syntax::collate) throw UnsupportedSql("COLLATE in the ORDER BY of a compound");
  if (const auto number = ordinalOf(term, relation.columns.size())) return *number;
  const auto matches = [&](const Relation::Column& column) { return sameName(column.name, term.name()); };
  const auto found = std::find_if(relation.columns.begin(), relation.columns.end(), matches);
  const Node* results = firstArm.find(Syntax::results);
  if (term.kind != Syntax::column || term.children.size() != 1 || results == nullptr ||
      std::count_if(relation.columns.begin(), relation.columns.end(), matches) != 1 ||
      contains(*results, Syntax::collate)) {
    throw UnsupportedSql("ordering a compound by " + std::string(term.text()));
  }
  return static_cast<std::size_t>(found - relation.columns.begin());
}

}  // namespace

std::string Compiler::distinct(const std::string& sql, std::size_t width) {
  return byClass(sql, width, "bst_any(bst_w, " + joined(columnNames(width)) + ")");
}

Relation Compiler::compound(const Node& node, Scope* outer, bool outermost) {
  std::vector<const Node*> armNodes;
  std::vector<Relation> arms;
  for (const Node* child : node.children) {
    if (child->kind != Syntax::core && child->kind != Syntax::values) continue;
    armNodes.push_back(child);
    arms.push_back(core(*child, nullptr, outer, outermost));
  }
  const std::size_t width = arms[0].columns.size();
  const Texts columns = alignedColumns(arms, outermost);
  const auto arm = [&](std::size_t i) {
    return selectList(columns, "bst_w") + " FROM (" + arms[i].sql + ")";
  };
  const auto wrapped = [&](const std::string& sql, const char* conditions) {
    return "SELECT " + joined(columnNames(width)) + ", " + conditions + " FROM (" + sql + ")";
  };

  std::string sql = arm(0);
  const std::vector<const Node*> operators = node.all(Syntax::op);
  for (std::size_t i = 0; i < operators.size(); ++i) {
    if (operators[i]->has("union")) {
      sql += " UNION ALL " + arm(i + 1);
      const bool nextRemovesDuplicates = i + 1 < operators.size() && !operators[i + 1]->has("all");
      if (!operators[i]->has("all") && !nextRemovesDuplicates) sql = wrapped(distinct(sql, width), "bst_w");
      continue;
    }
    const std::string sides =
        wrapped(sql, "bst_w, 0 AS bst_right") + " UNION ALL " + wrapped(arm(i + 1), "0, bst_w");
    const char* right = operators[i]->has("except") ? "bst_not(bst_any(bst_right))" : "bst_any(bst_right)";
    sql = wrapped(byClass(sides, width, allOf({"bst_any(bst_w, " + joined(columnNames(width)) + ")", right})),
                  "bst_w");
  }

  Relation relation{std::move(sql), arms[0].columns, {}};
  if (const Node* orderBy = node.find(Syntax::orderBy)) {
    for (const Node* ordering : orderBy->children) {
      relation.order.push_back(orderTerm(*ordering, orderedColumn(*ordering, *armNodes[0], relation)));
    }
  }
  return relation;
}

}  // namespace bst::sql
