#include "rewriter/aggregate.hpp"

#include <array>

#include "rewriter/error.hpp"
#include "rewriter/token.hpp"

namespace bst::sql {
namespace {

constexpr std::array functionNames = {"count", "sum", "total", "avg", "min", "max"};
constexpr std::array collationNames = {"binary", "nocase", "rtrim"};

template <typename Enum, typename Names>
std::optional<Enum> named(const Names& names, std::string_view name) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (sameName(names[i], name)) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

bool readModifier(const Token& token, Aggregate& aggregate) {
  if (token.is("distinct") || token.is("ordered")) {
    (token.is("distinct") ? aggregate.distinct : aggregate.inOrder) = true;
    return true;
  }
  if (token.kind == Token::Kind::quoted) {
    aggregate.cell = token.unquoted();
    return true;
  }
  const auto collation = aggregateCollation(token.text);
  if (collation) aggregate.collation = *collation;
  return collation.has_value();
}

}  // namespace

std::optional<Aggregate::Function> aggregateFunction(std::string_view name) {
  return named<Aggregate::Function>(functionNames, name);
}

std::optional<Aggregate::Collation> aggregateCollation(std::string_view name) {
  return named<Aggregate::Collation>(collationNames, name);
}

std::string printAggregates(const std::vector<Aggregate>& aggregates) {
  std::string text;
  for (const Aggregate& aggregate : aggregates) {
    text.append(text.empty() ? "" : ", ").append(functionNames[static_cast<std::size_t>(aggregate.function)]);
    if (aggregate.distinct) text += " distinct";
    if (aggregate.inOrder) text += " ordered";
    if (aggregate.collation != Aggregate::Collation::binary) {
      text.append(" ").append(collationNames[static_cast<std::size_t>(aggregate.collation)]);
    }
    if (aggregate.cell) text.append(" ").append(quoteName(*aggregate.cell));
  }
  return text;
}

std::vector<Aggregate> parseAggregates(std::string_view text) {
  std::vector<Aggregate> aggregates;
  bool started = false;
  for (const Token& token : tokenize(text)) {
    const auto function = aggregateFunction(token.text);
    if (!started && function && aggregates.size() < maxAggregates) {
      aggregates.push_back({*function});
    } else if (!started || !(token.is(",") || readModifier(token, aggregates.back()))) {
      throw InvalidSql("near " + quoteName(token.text) + ": not a list of aggregates");
    }
    started = !token.is(",");
  }
  return aggregates;
}

}  // namespace bst::sql
