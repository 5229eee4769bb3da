// The protocols under the checker, and the checker against protocols that are broken on purpose.
#include <filesystem>
#include <fstream>
#include <sstream>

#include "commit/protocol/catalog.hpp"
#include "commit/sim/check.hpp"
#include "commit/sim/costs.hpp"
#include "commit/sim/scenario.hpp"
#include "tests/support/catch.hpp"

namespace bistate::commit::sim {
namespace {

// A real protocol whose effects are tampered with.
class Saboteur final : public Machine {
 public:
  using Tamper = void (*)(Place, Effects&);

  static Factory of(Protocol protocol, Tamper tamper) {
    return [=](Place place, const Record& record) {
      return std::make_unique<Saboteur>(makeMachine(protocol, place, record), place, tamper);
    };
  }

  Saboteur(std::unique_ptr<Machine> inner, Place place, Tamper tamper)
      : Machine(place, inner->record()), inner_(std::move(inner)), tamper_(tamper) {}
  bool idle() const override { return inner_->idle(); }

 private:
  bool asksForVote(Kind kind) const override { return inner_->needsVote({.kind = kind}); }
  void onVote(Vote vote) override { vote_ = vote; }
  void onStart() override { pass(inner_->start(vote_)); }
  void onMessage(Seat from, const Message& message) override { pass(inner_->receive(from, message, vote_)); }
  void onTick() override { pass(inner_->tick()); }
  void onRecover() override { pass(inner_->recover()); }

  void pass(Effects effects) {
    tamper_(place_, effects);
    if (effects.outcome != Outcome::none) decide(effects.outcome, Write::none);
    record_ = inner_->record();
    write(effects.write);
    for (Envelope& envelope : effects.messages) send(envelope.to, std::move(envelope.message));
  }

  std::unique_ptr<Machine> inner_;
  Tamper tamper_;
  Vote vote_ = Vote::none;
};

Scenario scenarioOf(const std::string& text) {
  std::istringstream stream(text);
  return parseScenario(stream);
}

TEST_CASE("every protocol agrees under faults and finishes after healing") {
  const auto protocol = static_cast<Protocol>(GENERATE(range(0, 6)));
  INFO(nameOf(protocol));
  const CheckResult result = check(factoryOf(protocol), {.seed = 7,
                                                         .runs = 4000,
                                                         .partitions = protocol != Protocol::threePhase,
                                                         .forgetting = isTwoPhase(protocol)});
  CHECK(result.firstFailure.empty());
  CHECK(result.committed + result.aborted == 4000);
  CHECK(std::min({result.committed, result.aborted, result.crashes, result.lost}) > 400);
}

TEST_CASE("the checker finds three-phase commit's violation under partitions") {
  CHECK(check(factoryOf(Protocol::threePhase), {.runs = 5000}).violations > 0);
}

TEST_CASE("a run can be replayed on its own") {
  Trace all;
  Trace last;
  check(factoryOf(Protocol::clcp), {.runs = 3, .trace = &all});
  check(factoryOf(Protocol::clcp), {.firstRun = 2, .runs = 1, .trace = &last});
  REQUIRE((!last.empty() && last.size() < all.size()));
  CHECK(std::equal(last.rbegin(), last.rend(), all.rbegin()));
}

TEST_CASE("the checker catches a protocol that does not force its log") {
  const auto protocol = static_cast<Protocol>(GENERATE(range(0, 6)));
  INFO(nameOf(protocol));
  CheckOptions options{.runs = 2000, .partitions = protocol != Protocol::threePhase};
  const auto neverForce = [](Place, Effects& effects) {
    effects.write = std::min(effects.write, Write::lazy);
  };
  CHECK(check(Saboteur::of(protocol, neverForce), options).violations > 0);
  options.runs = 300;
  CHECK(check(Saboteur::of(protocol, [](Place, Effects&) {}), options).firstFailure.empty());
}

TEST_CASE("the checker catches other broken protocols") {
  const CheckOptions options{.runs = 2000, .forgetting = true};
  SECTION("participants that presume commit with a coordinator that presumes abort") {
    const auto mixed = [](Place place, const Record& record) {
      return makeMachine(place.self == kCoordinator ? Protocol::presumedAbort : Protocol::presumedCommit,
                         place, record);
    };
    CHECK(check(mixed, options).stuck > 0);
  }
  SECTION("a no that is sent as a yes") {
    const auto lie = [](Place, Effects& effects) {
      for (Envelope& envelope : effects.messages) {
        if (envelope.message.vote == Vote::no) envelope.message.vote = Vote::yes;
      }
    };
    CHECK(check(Saboteur::of(Protocol::presumedAbort, lie), options).violations > 0);
  }
  SECTION("acceptors that forget") { CHECK(check(factoryOf(Protocol::paxos), options).violations > 0); }
}

TEST_CASE("two-phase commit costs what Table 13.1 says") {
  const Protocol protocol =
      GENERATE(Protocol::presumedNothing, Protocol::presumedAbort, Protocol::presumedCommit);
  const Outcome outcome = GENERATE(Outcome::commit, Outcome::abort);
  const Costs counted = countCosts(protocol, 4, outcome);
  const Costs published = publishedCosts(protocol, outcome).value_or(Costs{});
  CHECK(counted.coordinator == published.coordinator);
  CHECK(counted.participant == published.participant);
}

TEST_CASE("a read-only vote leaves the second phase and writes nothing") {
  const Costs costs = countCosts(Protocol::presumedAbort, 4, Outcome::commit, Vote::readOnly);
  CHECK(costs.totalMessages == 8);
  CHECK(costs.totalForced == 0);
  CHECK(costs.participant.records == 0);
}

TEST_CASE("every scenario file ends as it expects") {
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(SCENARIO_DIRECTORY)) {
    INFO(entry.path().string());
    std::ifstream file(entry.path());
    const Scenario scenario = parseScenario(file);
    const Replay result = replay(scenario, factoryOf(scenario.protocol.value_or(Protocol::presumedAbort)));
    CHECK(result.verdict == scenario.expected);
    CHECK(result.unfired == 0);
    ++files;
  }
  CHECK(files >= 9);
}

TEST_CASE("a scenario with too many messages ends with an error") {
  CHECK(replay(scenarioOf("sites 32"), factoryOf(Protocol::paxos)).verdict == "committed");
  CHECK_THROWS_WITH(replay(scenarioOf("sites 32"), factoryOf(Protocol::clcp)),
                    "the scenario sends more than 120000 messages; use fewer sites or earlier times");
}

TEST_CASE("only two-phase commit leaves the others in doubt when the coordinator dies") {
  const auto protocol = static_cast<Protocol>(GENERATE(range(0, 6)));
  const Replay result = replay(scenarioOf("crash 0 at 2\nrestart 0 at 1000"), factoryOf(protocol));
  const auto mentions = [&](const std::string& event) {
    return std::find_if(result.trace.begin(), result.trace.end(),
                        [&](const std::string& line) { return line.find(event) != std::string::npos; });
  };
  REQUIRE(mentions("2 decides") != result.trace.end());
  CHECK((mentions("2 decides") > mentions("0 restarts")) == isTwoPhase(protocol));
}

TEST_CASE("a round of one site decides at once") {
  const Factory factory = factoryOf(static_cast<Protocol>(GENERATE(range(0, 6))));
  CHECK(replay(scenarioOf("sites 1"), factory).verdict == "committed");
  CHECK(replay(scenarioOf("sites 1\nvote 0 no"), factory).verdict == "aborted");
}

TEST_CASE("a bad scenario names its line and its fault") {
  CHECK_THROWS_WITH(scenarioOf("\ncrash 3 at 1"), "line 2: expected a number from 0 to 2, found '3'");
  CHECK_THROWS_WITH(scenarioOf("heal at 1 now"), "line 1: expected the end of the line, found 'now'");
  CHECK_THROWS_WITH(scenarioOf("crash 0 after receiving vote"),
                    "line 1: expected sending, found 'receiving'");
  CHECK_THROWS_WITH(scenarioOf("vote 2 no\nsites 2"), "line 2: sites must come before the votes and faults");
}

}  // namespace
}  // namespace bistate::commit::sim
