// Any text as a condition. What is accepted must print as text that means the same.
#include <algorithm>
#include <vector>

#include "condition/text.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace bst::test {

void fuzz(const std::string& input) {
  Algebra algebra;
  algebra.setBudget(20000);
  std::vector<std::string> gids;
  const auto commits = [&](const std::string& gid) {
    const auto place = std::find(gids.begin(), gids.end(), gid) - gids.begin();
    if (place == std::ssize(gids)) gids.push_back(gid);
    return algebra.commits(Var{place + 1});
  };
  const Vocabulary vocabulary{commits, [&] { return commits("a"); },
                              [&] { return algebra.negate(commits("a")); }};
  Condition c{};
  try {
    c = parseCondition(algebra, input, vocabulary);
  } catch (const MalformedCondition&) {
    return;
  } catch (const ConditionTooLarge&) {
    return;
  }
  algebra.setBudget(SIZE_MAX);
  const std::string text =
      printCondition(algebra, c, [&](Var var) { return gids.at(static_cast<std::size_t>(var) - 1); });
  demand(parseCondition(algebra, text, vocabulary) == c, text);
}

}  // namespace bst::test
