// CLCP's termination phase, as corrected and as the thesis prints it.
#include "commit/sim/search.hpp"
#include "tests/support/catch.hpp"

namespace bistate::commit::sim {
namespace {

// Algorithms 9 and 10: each bound site reports commit only if it knows every vote by itself.
class PrintedClcp final : public Clcp {
 public:
  using Clcp::Clcp;

 private:
  Outcome judge() const override {
    if (Clcp::judge() == Outcome::abort) return Outcome::abort;
    for (Seat knower = 0; knower < place_.sites; ++knower) {
      bool knowsAll = record_.slots[knower].promised == own().promised;
      for (Seat voter = 0; voter < place_.sites; ++voter) {
        knowsAll = knowsAll && cell(voter, knower) == Cell::voteCommit;
      }
      if (knowsAll) return Outcome::commit;
    }
    return Outcome::abort;
  }
};

Message broadcastOf(const Effects& effects) { return effects.messages.at(0).message; }

// All three vote commit. P2 receives P1's matrix, and P1 receives P2's reply and P3's first matrix.
// Everything else is lost. P1 commits. Returns what P2 and P3 then decide between them.
template <class Variant>
Outcome loneCommitterSchedule() {
  Variant p1({0, 3}, {});
  Variant p2({1, 3}, {});
  Variant p3({2, 3}, {});
  const Message first = broadcastOf(p1.start(Vote::yes));
  p2.start(Vote::yes);
  const Message third = broadcastOf(p3.start(Vote::yes));
  p1.receive(1, broadcastOf(p2.receive(0, first)));
  REQUIRE(p1.receive(2, third).outcome == Outcome::commit);

  p2.giveUpOnVotes();
  p3.giveUpOnVotes();
  const Message bound = broadcastOf(p3.receive(1, broadcastOf(p2.takeOver())));
  return p3.receive(1, broadcastOf(p2.receive(2, bound))).outcome;
}

TEST_CASE("a leader judges each row from the combined knowledge of its majority") {
  CHECK(loneCommitterSchedule<Clcp>() == Outcome::commit);
  CHECK(loneCommitterSchedule<PrintedClcp>() == Outcome::abort);
}

TEST_CASE("a site that has bound to a leader no longer changes its column") {
  Clcp leader({0, 3}, {});
  Clcp late({1, 3}, {});
  leader.start(Vote::yes);
  leader.takeOver();
  leader.receive(1, broadcastOf(late.start(Vote::yes)));
  CHECK(leader.record().matrix[1 * 3 + 1] == Cell::voteCommit);
  CHECK(leader.record().matrix[1 * 3 + 0] == Cell::empty);
}

TEST_CASE("a missing vote aborts in the decentralised phase, without a leader") {
  Clcp p1({0, 3}, {});
  Clcp p2({1, 3}, {});
  p1.start(Vote::yes);
  const Message acknowledged = broadcastOf(p2.receive(0, broadcastOf(p1.giveUpOnVotes()), Vote::yes));
  CHECK(p1.receive(1, acknowledged).outcome == Outcome::abort);
  CHECK(p1.record().slots == std::vector<Slot>(3));
}

TEST_CASE("the exhaustive search finds the printed protocol's disagreement, and none in ours") {
  const SearchBounds bounds{.steps = 9, .leaders = 1, .crashes = 0};
  const SearchResult ours = search(bounds);
  CHECK(ours.counterexample.empty());
  CHECK((ours.committed > 0 && ours.aborted > 0));

  const SearchResult printed = search(
      bounds, [](Place place, const Record& record) { return std::make_unique<PrintedClcp>(place, record); });
  CHECK(!printed.counterexample.empty());
}

}  // namespace
}  // namespace bistate::commit::sim
