#include "rewriter/clauses.hpp"

#include "rewriter/error.hpp"

namespace bst::sql {
namespace {

std::string declaredType(const Node& type) {
  const Token& first = type.tokens[0];
  std::string text = first.unquoted();
  if (first.kind == Token::Kind::word || first.text.front() == '[')
    text += type.text().substr(first.text.size());
  for (const char* standard : {"ANY", "BLOB", "INT", "INTEGER", "REAL", "TEXT"}) {
    if (sameName(text, standard)) return standard;
  }
  return text;
}

// After DEFAULT, a name stands for its own text.
std::string defaultExpression(const Node& value) {
  if (value.kind == Syntax::name && !value.tokens[0].isOneOf("true false")) return quoteText(value.name());
  if (value.kind == Syntax::list && value.children.size() != 1)
    throw InvalidSql("DEFAULT takes one expression");
  return std::string(value.text());
}

}  // namespace

std::vector<IndexedColumn> keyColumns(const Node& owner) {
  const Node* key = owner.find(Syntax::key);
  if (key == nullptr) throw InvalidSql(std::string(owner.text()) + " needs a list of columns");
  if (const Node* where = owner.find(Syntax::where)) {
    throw UnsupportedSql("a partial index (" + std::string(where->text()) + ")");
  }
  std::vector<IndexedColumn> columns;
  for (const Node* ordering : key->all(Syntax::ordering)) {
    if (const Node* nulls = ordering->find(Syntax::nulls)) {
      throw InvalidSql("an index cannot have " + std::string(nulls->text()));
    }
    IndexedColumn column;
    const Node* term = &bare((*ordering)[0]);
    if (term->kind == Syntax::collate) column.collation = term->name();
    while (term->kind == Syntax::collate) term = &bare((*term)[0]);
    if (term->tokens.size() != 1 || !term->tokens[0].isName()) {
      throw UnsupportedSql("an index on an expression (" + std::string(term->text()) + ")");
    }
    column.name = term->name();
    const Node* direction = ordering->find(Syntax::direction);
    column.descending = direction != nullptr && direction->has("desc");
    columns.push_back(std::move(column));
  }
  return columns;
}

ColumnDefinition columnOf(const Node& definition) {
  ColumnDefinition column;
  column.name = definition[0].name();
  for (const Node* part : definition.children) {
    if (part->kind == Syntax::type) column.type = declaredType(*part);
    if (part->kind == Syntax::notNull) column.notNull = true;
    if (part->kind == Syntax::defaultValue) column.defaultValue = defaultExpression((*part)[0]);
    if (part->kind == Syntax::collation)
      column.collation = sameName(part->name(), "binary") ? "" : part->name();
    if (part->kind == Syntax::generated) {
      throw UnsupportedSql("the generated column " + quoteName(column.name) + " (GENERATED ALWAYS AS)");
    }
  }
  return column;
}

}  // namespace bst::sql
