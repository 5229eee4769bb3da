// Makes each step of the workload fail at its points, on a connection that has just been opened or that has
// just run the read phase so far. The step must take effect or report an error that leaves no change, and it
// must then succeed on the same connection.
#include <iostream>
#include <optional>
#include <set>

#include "tests/robustness/allocation.hpp"
#include "tests/robustness/vfs.hpp"
#include "tests/robustness/workload.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scratch.hpp"

namespace bst::test {
namespace {

enum class Fault { cppAllocation, sqliteAllocation, diskFull, ioError, busy, interrupt };

struct FaultPlan {
  Fault fault;
  unsigned point = 0;       // counts from 1; 0 never strikes
  bool lasting = false;     // every later point fails too
  bool insideHost = false;  // within a host transaction, which commits if it survives
};

// While it lives, counts the points of one kind of fault and fails the planned ones.
class Saboteur {
 public:
  Saboteur(const FaultPlan& plan, MemoryVfs& vfs, sqlite3* db) : plan_(plan), vfs_(vfs), db_(db) {
    if (plan.fault == Fault::cppAllocation || plan.fault == Fault::sqliteAllocation) {
      hook_.emplace(plan.fault == Fault::cppAllocation ? Allocator::cpp : Allocator::sqlite,
                    [this](std::size_t) { return strikes(); });
    } else if (plan.fault == Fault::interrupt) {
      sqlite3_progress_handler(db, 1, onProgress, this);
    } else {
      vfs.before = [this](MemoryVfs::Operation operation) { return onFile(operation); };
    }
  }
  ~Saboteur() {
    sqlite3_progress_handler(db_, 0, nullptr, nullptr);
    vfs_.before = nullptr;
  }
  Saboteur(const Saboteur&) = delete;
  Saboteur& operator=(const Saboteur&) = delete;

  unsigned points() const { return points_; }

 private:
  bool strikes() {
    return ++points_ == plan_.point || (plan_.lasting && plan_.point > 0 && points_ > plan_.point);
  }

  static int onProgress(void* self) {
    auto& saboteur = *static_cast<Saboteur*>(self);
    if (++saboteur.points_ == saboteur.plan_.point) sqlite3_interrupt(saboteur.db_);
    return 0;
  }

  int onFile(MemoryVfs::Operation operation) {
    const bool locks = operation == MemoryVfs::Operation::lock;
    if (plan_.fault == Fault::busy) return locks && strikes() ? SQLITE_BUSY : SQLITE_OK;
    if (plan_.fault == Fault::ioError) return !locks && strikes() ? SQLITE_IOERR : SQLITE_OK;
    return operation == MemoryVfs::Operation::write && strikes() ? SQLITE_FULL : SQLITE_OK;
  }

  FaultPlan plan_;
  MemoryVfs& vfs_;
  sqlite3* db_;
  std::optional<AllocationHook> hook_;
  unsigned points_ = 0;
};

// One step on a copy of the disk.
class Trial {
 public:
  // `lead` is the read phase up to the step.
  Trial(const Workload& workload, const Disk& disk, const std::string& lead)
      : vfs_(disk), db_(vfs_.connect()) {
    db_.exec(workload.pragmas + ';' + lead);
  }

  const Connection& db() const { return db_; }
  const Disk& disk() const { return vfs_.disk; }
  unsigned points() const { return points_; }
  const std::string& message() const { return message_; }

  // Gives the primary result code.
  int run(const WorkloadStep& step, const FaultPlan& plan) {
    const std::string& sql = step.sql;
    const bool wrapped = plan.insideHost && !sql.starts_with("BEGIN");
    if (wrapped) db_.exec("BEGIN");
    int code = SQLITE_OK;
    {
      const Saboteur saboteur(plan, vfs_, db_.get());
      code = execute(sql);
      points_ = saboteur.points();
    }
    message_ = sqlite3_errmsg(db_.get());
    if (!inTransaction()) return code;
    if (code == SQLITE_NOMEM && step.changesSchema) {
      // A rollback after DDL needs memory. Without it, the call can only see to it that nothing commits.
      db_.run("COMMIT");
      if (inTransaction()) db_.exec("ROLLBACK");
    } else if (wrapped || sql.starts_with("BEGIN")) {
      db_.exec(wrapped ? "COMMIT" : "ROLLBACK");
    } else {
      throw std::runtime_error("a transaction is left open");
    }
    return code;
  }

 private:
  bool inTransaction() const { return sqlite3_get_autocommit(db_.get()) == 0; }

  // Allocates nothing itself. A call is acknowledged by its row: what fails after that is the SELECT around
  // it.
  int execute(const std::string& sql) const {
    if (!sql.starts_with("SELECT bst_"))
      return sqlite3_exec(db_.get(), sql.c_str(), nullptr, nullptr, nullptr) & 0xff;
    sqlite3_stmt* prepared = nullptr;
    int code = sqlite3_prepare_v2(db_.get(), sql.c_str(), -1, &prepared, nullptr);
    if (code == SQLITE_OK) code = sqlite3_step(prepared);
    sqlite3_finalize(prepared);
    return code == SQLITE_ROW ? SQLITE_OK : code & 0xff;
  }

  MemoryVfs vfs_;
  Connection db_;
  unsigned points_ = 0;
  std::string message_;
};

struct StepUnderTest {
  const Workload& workload;
  const WorkloadStep& step;
  const Disk& disk;
  const std::string& lead;
  std::string before;
  std::string after;
};

int codeOf(Fault fault) {
  switch (fault) {
    case Fault::diskFull:
      return SQLITE_FULL;
    case Fault::ioError:
      return SQLITE_IOERR;
    case Fault::busy:
      return SQLITE_BUSY;
    case Fault::interrupt:
      return SQLITE_INTERRUPT;
    default:
      return SQLITE_NOMEM;
  }
}

// SQLite reports WAL locks that stay taken as a protocol error, and drops the code of a failed declare_vtab.
// Without memory for the message, it leaves only the code of a refusal that the extension meant to handle.
bool namesCause(Fault fault, int code, const std::string& message) {
  if (fault == Fault::sqliteAllocation && code == SQLITE_BUSY) return true;
  return code == codeOf(fault) || message == sqlite3_errstr(codeOf(fault)) ||
         (fault == Fault::busy && code == SQLITE_PROTOCOL);
}

void inject(const StepUnderTest& test, const FaultPlan& plan) {
  Trial trial(test.workload, test.disk, test.lead);
  const int code = trial.run(test.step, plan);
  const auto fail = [&](const std::string& what) {
    throw std::runtime_error(what + "\nafter the error " + std::to_string(code) + ": " + trial.message());
  };
  if (code != SQLITE_OK) {
    if (!namesCause(plan.fault, code, trial.message())) fail("the error hides its cause");
    const bool unchanged = visibleState(trial.db()) == test.before;
    // As in SQLite itself, an I/O error can come after the point of commit. A connection that was in a read
    // phase then stays in it, refusing statements, until the call is repeated.
    if (!unchanged && plan.fault != Fault::ioError) fail("the step changed something");
    if (unchanged || test.step.inReadPhase) trial.db().exec(test.step.sql);
  }
  const std::string state = visibleState(trial.db());
  if (state != test.after) fail("the state is\n" + state + "and should be\n" + test.after);
  trial.db().exec("SELECT bst_check()");
}

// One from each of `samples` equal parts. Then the ends, where transactions open and close.
std::set<unsigned> samplePoints(unsigned points, unsigned samples, Dice& dice) {
  std::set<unsigned> chosen;
  const unsigned stride = points / samples + 1;
  for (unsigned first = 1; first <= points; first += stride)
    chosen.insert(std::min(points, first + dice.below(stride)));
  if (points > 0) chosen.insert(dice.percent(50) ? points : std::min(points, 1 + dice.below(8)));
  return chosen;
}

struct Coverage {
  unsigned tried = 0;
  unsigned points = 0;
};

// Tries about `samples` points of each step.
void injectEverywhere(const Workload& workload, Fault fault, unsigned samples, Dice& dice,
                      Coverage& coverage) {
  Disk disk = workload.start;
  Disk latest = disk;
  std::string lead;
  for (const WorkloadStep& step : workload.steps) {
    if (!step.inReadPhase) {
      disk = latest;
      lead.clear();
    }
    Trial sound(workload, disk, lead);
    REQUIRE(sound.run(step, {fault}) == SQLITE_OK);
    latest = sound.disk();
    const StepUnderTest test{
        workload, step, disk, lead, visibleState(Trial(workload, disk, lead).db()), visibleState(sound.db())};
    coverage.points += sound.points();
    for (const unsigned point : samplePoints(sound.points(), samples, dice)) {
      ++coverage.tried;
      const FaultPlan plan{fault, point, dice.percent(40), dice.percent(40)};
      try {
        inject(test, plan);
      } catch (const std::runtime_error& error) {
        FAIL_CHECK(step.sql << "\nat point " << plan.point << " of " << sound.points()
                            << (plan.lasting ? ", lasting" : "") << (plan.insideHost ? ", inside BEGIN" : "")
                            << '\n'
                            << error.what());
        break;
      }
    }
    lead += step.sql + ';';
  }
}

void testFault(Fault fault, const char* name) {
  interceptSqliteAllocations();
  Dice dice(firstSeed());
  Coverage coverage;
  for (std::size_t at = 0; at < stores.size(); ++at) {
    const char* journal = (at + firstSeed()) % 2 == 0 ? "delete" : "wal";
    INFO(name << " with the store " << stores.at(at) << " and the journal " << journal);
    injectEverywhere(makeWorkload(stores.at(at), journal, firstSeed()), fault, scaled(2), dice, coverage);
  }
  CHECK(coverage.tried > 100);
  std::cout << name << ": " << coverage.tried << " of " << coverage.points << " points\n";
}

}  // namespace

TEST_CASE("C++ runs out of memory", "[fault]") { testFault(Fault::cppAllocation, "failed C++ allocations"); }
TEST_CASE("SQLite runs out of memory", "[fault]") {
  testFault(Fault::sqliteAllocation, "failed SQLite allocations");
}
TEST_CASE("the disk is full", "[fault]") { testFault(Fault::diskFull, "full disks"); }
TEST_CASE("the disk fails", "[fault]") { testFault(Fault::ioError, "I/O errors"); }
TEST_CASE("a lock is taken", "[fault]") { testFault(Fault::busy, "refused locks"); }
TEST_CASE("the connection is interrupted", "[fault]") { testFault(Fault::interrupt, "interrupts"); }

}  // namespace bst::test
