// Cuts the power before writes and syncs of the workload, and after each of its steps.
#include <iostream>

#include "tests/robustness/vfs.hpp"
#include "tests/robustness/workload.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scratch.hpp"

namespace bst::test {
namespace {

constexpr unsigned quickCutStride = 8;

// A prepared transaction must still be able to commit and to abort.
std::string differenceAfterDecisions(const Connection& db, Oracle oracle, Dice& dice) {
  for (const std::string& gid : std::vector(oracle.undecided())) {
    const bool commit = dice.percent(50);
    db.exec((commit ? "SELECT bst_commit('" : "SELECT bst_abort('") + gid + "')");
    oracle.decide(gid, commit);
  }
  return workloadDifference(db, oracle);
}

// What a new connection sees on `disk` while the power stays on.
std::string stateOn(const Disk& disk) { return visibleState(MemoryVfs(disk).connect()); }

// `allowed` maps each state that the file may be in to its worlds.
std::string recoveryFailure(const Disk& disk, const std::map<std::string, Oracle>& allowed, Dice& dice) {
  const MemoryVfs vfs(disk);
  const Connection db = vfs.connect();
  const std::string state = visibleState(db);
  if (!allowed.contains(state))
    return "the file holds\n" + state + "and should hold\n" + allowed.begin()->first;
  const std::string difference = workloadDifference(db, allowed.at(state));
  return difference.empty() ? differenceAfterDecisions(db, allowed.at(state), dice) : difference;
}

// Gives the first failure, or "". Of the writes and syncs, one in `stride` is cut.
std::string cutPower(const Workload& workload, unsigned stride, Dice& dice, unsigned& cuts) {
  MemoryVfs vfs(workload.start);
  std::vector<Disk> interrupted;
  vfs.before = [&](MemoryVfs::Operation operation) {
    const bool changes = operation != MemoryVfs::Operation::read && operation != MemoryVfs::Operation::lock;
    if (changes && dice.below(stride) == 0) interrupted.push_back(afterPowerLoss(vfs.disk, dice));
    return SQLITE_OK;
  };
  const Connection db = vfs.connect();
  db.exec(workload.pragmas);
  std::map<std::string, Oracle> allowed{{stateOn(vfs.disk), workload.before}};
  for (const WorkloadStep& step : workload.steps) {
    interrupted.clear();
    db.exec(step.sql);
    const std::string state = stateOn(vfs.disk);
    allowed.insert_or_assign(state, step.after);
    for (const Disk& disk : interrupted) {
      const std::string failure = recoveryFailure(disk, allowed, dice);
      if (!failure.empty()) return "during " + step.sql + '\n' + failure;
    }
    allowed = {{state, step.after}};
    const std::string failure = recoveryFailure(afterPowerLoss(vfs.disk, dice), allowed, dice);
    if (!failure.empty()) return "after " + step.sql + '\n' + failure;
    cuts += interrupted.size() + 1;
  }
  return "";
}

}  // namespace

TEST_CASE("a power cut loses no acknowledged step, and leaves none half done", "[power]") {
  const unsigned stride = std::max(1U, quickCutStride / scaled(1));
  const unsigned rounds = std::max(1U, scaled(1) / quickCutStride);
  unsigned cuts = 0;
  for (unsigned seed = firstSeed(); seed < firstSeed() + rounds; ++seed) {
    Dice dice(seed);
    for (const char* store : stores) {
      for (const char* journal : {"delete", "wal"}) {
        const std::string failure = cutPower(makeWorkload(store, journal, seed), stride, dice, cuts);
        if (!failure.empty()) FAIL(store << ", " << journal << ", seed " << seed << ": " << failure);
      }
    }
  }
  CHECK(cuts > scaled(300));
  std::cout << "power cuts: " << cuts << '\n';
}

TEST_CASE("without syncs, the same power cuts do lose steps", "[power]") {
  Workload workload = makeWorkload("fast", GENERATE("delete", "wal"), 1);
  workload.pragmas = "PRAGMA synchronous = OFF";
  Dice dice(1);
  unsigned cuts = 0;
  CHECK_FALSE(cutPower(workload, quickCutStride, dice, cuts).empty());
}

}  // namespace bst::test
