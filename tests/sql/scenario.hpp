// Tests written as text: SQL beside its result.
//
//   == title               starts a scenario, on a new database
//   # comment
//   SQL                    must succeed. A line that is indented continues the one before.
//   SQL --> 1|a; 2|b       must give these rows, in this order if it has an ORDER BY
//   SQL --> !reason ~ x    must fail with this reason or message; each `~ x` must occur in the message.
//                          A bare `!` stands for any error.
//   word> SQL              the word's meaning is the player's: see law_test.cpp and session_test.cpp
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/connection.hpp"

namespace bst::test {

struct Step {
  std::string place;  // file and line
  std::string word;
  std::string sql;
  std::optional<std::string> expected;

  // Throws std::runtime_error unless `outcome` is what is expected.
  void check(const Outcome& outcome) const;
};

struct Scenario {
  std::string title;
  std::vector<Step> steps;

  // The first step that throws and why, or "".
  std::string play(const std::function<void(const Step&)>& player) const;
};

// The scenarios of every file in a folder beside this one.
std::vector<Scenario> readScenarios(const std::string& folder);

std::vector<std::string> splitAt(const std::string& text, const std::string& separator);

}  // namespace bst::test
