// The aggregates of one query, as rewritten SQL names them to bst_fold.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bst::sql {

inline constexpr std::size_t maxAggregates = 16;  // the value columns of bst_unfold

struct Aggregate {
  enum class Function { count, sum, total, avg, min, max };
  enum class Collation { binary, nocase, rtrim };

  Function function = Function::count;
  Collation collation = Collation::binary;
  bool distinct = false;
  bool inOrder = false;             // the rows arrive in the order in which the original query would add them
  std::optional<std::string> cell;  // the argument is a bst_row, and this column of it is meant

  bool adds() const {
    return function == Function::sum || function == Function::total || function == Function::avg;
  }
};

std::optional<Aggregate::Function> aggregateFunction(std::string_view name);
std::optional<Aggregate::Collation> aggregateCollation(std::string_view name);

// Like `count, sum ordered "balance", max nocase`. Reading throws InvalidSql.
std::string printAggregates(const std::vector<Aggregate>& aggregates);
std::vector<Aggregate> parseAggregates(std::string_view text);

}  // namespace bst::sql
