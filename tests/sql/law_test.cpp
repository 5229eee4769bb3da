// Plays laws/*.txt on a mirror, for each store. Every statement is also judged by the oracle, every world is
// compared after it, and at the end all transactions are decided. A statement may fail as it does in SQLite,
// but be refused only if `--> !undecided` or `--> !unsupported` says so, or `--> ?`, which allows a right
// answer too.
//
//   table t> definition [INDEX columns]...
//   prepare gid> SQL; SQL       begin gid>   vote gid>   commit gid>   abort gid>
//   cases> SQL; SQL             under bst_run
//   assume> gid                 or `not gid`, or `true`
//   open>   keep>   undo>       the host's transaction, or a savepoint inside it
#include <algorithm>

#include "tests/sql/scenario.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/mirror.hpp"

namespace bst::test {
namespace {

Assumption assumptionOf(const std::string& text) {
  if (text == "true") return {};
  const bool aborts = text.starts_with("not ");
  return {text, [aborts, gid = text.substr(aborts ? 4 : 0)](const World& world) {
            return world.commits(gid) != aborts;
          }};
}

void playStatement(Mirror& mirror, const Step& step) {
  const bool refusable = step.expected && (step.expected == "?" || step.expected->starts_with("!undecided"));
  const Outcome outcome = step.word == "cases"
                              ? mirror.runPerCase(step.sql)
                              : mirror.run(step.sql, {!refusable, "", step.expected != "!unsupported"});
  if (step.expected != "?" && (step.expected || !outcome.reason().empty())) step.check(outcome);
  const auto same = [&](const Outcome& one) {
    return one.code == outcome.code && one.message == outcome.message;
  };
  if (outcome.reason().empty() && std::none_of(mirror.expected().begin(), mirror.expected().end(), same)) {
    throw Breach(outcome.message + " (" + std::to_string(outcome.code) +
                 ") is not SQLite's own error: " + mirror.expected().front().message);
  }
}

void playLaw(Mirror& mirror, const Step& step) {
  const std::string verb = step.word.substr(0, step.word.find(' '));
  const std::string name = step.word.substr(step.word.find(' ') + 1);
  if (verb == "table") {
    const std::vector<std::string> parts = splitAt(step.sql, " INDEX ");
    mirror.create(name, parts.front(), {parts.begin() + 1, parts.end()});
  } else if (verb == "prepare") {
    mirror.prepare(name, splitAt(step.sql, "; "));
  } else if (verb == "begin") {
    mirror.begin(name);
  } else if (verb == "vote") {
    step.check({SQLITE_OK, "", {{{SQLITE_TEXT, mirror.vote(name)}}}});
  } else if (verb == "commit" || verb == "abort") {
    mirror.decide(name, verb == "commit");
  } else if (verb == "assume") {
    mirror.assume(assumptionOf(step.sql));
  } else if (verb == "open") {
    mirror.openHost();
  } else if (verb == "keep" || verb == "undo") {
    mirror.closeHost(verb == "keep");
  } else {
    playStatement(mirror, step);
  }
  mirror.verify();
}

std::string lawFailure(Scenario scenario) {
  scenario.steps.push_back({"its end", "end", "", {}});
  unsigned commits = 0b011011U;
  for (const std::string store : stores) {
    Mirror mirror(store);
    std::string failure = scenario.play([&](const Step& step) {
      if (step.word != "end") return playLaw(mirror, step);
      mirror.decideAll(commits);
      mirror.call("SELECT bst_check()");
    });
    if (!failure.empty()) return failure.append("\nwith the store " + store);
    commits >>= 1;
  }
  return "";
}

}  // namespace

TEST_CASE("every world holds what plain SQLite would") {
  const std::vector<Scenario> scenarios = readScenarios("laws");
  REQUIRE_FALSE(scenarios.empty());
  for (const Scenario& scenario : scenarios) {
    const std::string failure = lawFailure(scenario);
    INFO(failure);
    CHECK(failure.empty());
  }
}

}  // namespace bst::test
