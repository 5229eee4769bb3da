// Conditions as users read and write them.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "condition/algebra.hpp"

namespace bst {

// A gid as it stands in a condition: bare if it is plain and no keyword, otherwise in double quotes.
std::string quoteGid(std::string_view gid);

// Small conditions read like `a and not b`, gids in prepare order. Large ones name their shared parts, so
// that the text is linear in the number of nodes.
std::string printCondition(const Algebra& algebra, Condition c, const std::function<std::string(Var)>& gidOf);

// What the names in a condition stand for. Each may throw.
struct Vocabulary {
  std::function<Condition(const std::string& gid)> gid;
  std::function<Condition()> all;
  std::function<Condition()> none;
};

// Reads anything that printCondition writes, and what people type. Throws MalformedCondition, naming the
// place.
Condition parseCondition(Algebra& algebra, std::string_view text, const Vocabulary& vocabulary);

}  // namespace bst
