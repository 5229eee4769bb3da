// Any bytes as a stored condition. What is accepted must be the one spelling of a condition that works.
#include "condition/codec.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace bst::test {

void fuzz(const std::string& input) {
  Algebra algebra;
  Condition c{};
  try {
    c = decodeCondition(algebra, input);
  } catch (const MalformedCondition&) {
    return;
  }
  demand(encodeCondition(algebra, c) == input, "a second spelling was accepted");
  for (const Var var : algebra.support(c)) {
    const Condition ifCommits = algebra.both(algebra.decide(c, var, true), algebra.commits(var));
    const Condition ifAborts = algebra.without(algebra.decide(c, var, false), algebra.commits(var));
    demand(algebra.either(ifCommits, ifAborts) == c, "the two outcomes do not add up");
  }
}

}  // namespace bst::test
