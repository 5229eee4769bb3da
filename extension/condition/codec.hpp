// The stored form of a condition, and the variable-length integers that it is made of.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "condition/algebra.hpp"

namespace bst {

// Seven bits a byte, least significant first.
void putVarint(std::string& out, std::uint64_t value);

// Consumes one integer from the front of `in`, or gives nothing if it is cut short or too long.
std::optional<std::uint64_t> takeVarint(std::string_view& in);

// Self-contained and canonical: equal conditions give equal bytes, in any algebra.
std::string encodeCondition(const Algebra& algebra, Condition c);

// Throws MalformedCondition on anything that encodeCondition could not have written.
Condition decodeCondition(Algebra& algebra, std::string_view bytes);

}  // namespace bst
