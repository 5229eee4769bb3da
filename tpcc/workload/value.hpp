// What passes between the workload and a database.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <variant>

#include "tpcc/workload/random.hpp"

namespace tpcc {

// Money is in cents, rates in units of 0.0001 and dates in seconds, so no value is a fraction.
using Null = std::monostate;
using Value = std::variant<Null, Int, std::string_view>;

// Its text is valid only during the call that receives it.
using Row = std::span<const Value>;
using RowVisitor = std::function<void(Row)>;

inline Int integer(const Value& value) { return std::get<Int>(value); }
inline std::string_view text(const Value& value) { return std::get<std::string_view>(value); }

// The fields as one line, each ended by a bar.
inline std::string line(Row row) {
  std::string result;
  for (const Value& value : row) {
    if (const auto* number = std::get_if<Int>(&value)) result += std::to_string(*number);
    if (const auto* characters = std::get_if<std::string_view>(&value)) result += *characters;
    result += '|';
  }
  return result;
}
inline std::string line(std::initializer_list<Value> fields) {
  return line(Row(fields.begin(), fields.size()));
}

}  // namespace tpcc
