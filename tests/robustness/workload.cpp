#include "tests/robustness/workload.hpp"

#include "tests/robustness/vfs.hpp"

namespace bst::test {
namespace {

class WorkloadWriter {
 public:
  explicit WorkloadWriter(Workload& workload) : steps_(workload.steps), oracle_(workload.before) {}

  // `plain` does the same in the oracle.
  void local(const std::string& sql, const std::string& plain) {
    if (!plain.empty()) oracle_.apply(plain);
    steps_.push_back({sql, inReadPhase_, oracle_});
  }

  void local(const std::string& sql) { local(sql, sql); }
  void call(const std::string& sql) { local(sql, ""); }

  void changeSchema(const std::string& sql) {
    call(sql);
    steps_.back().changesSchema = true;
  }

  void inOneTransaction(const std::string& gid, const std::string& sql) {
    oracle_.prepare(gid, sql);
    call("BEGIN; SELECT bst_begin('" + gid + "'); " + sql + "; SELECT bst_prepare('" + gid + "'); COMMIT");
  }

  // `end` is the function that ends the read phase.
  void readPhase(const std::string& gid, const std::vector<std::string>& statements, const std::string& end) {
    call("SELECT " + std::string(work_.contains(gid) ? "bst_restart" : "bst_begin") + "('" + gid + "')");
    inReadPhase_ = true;
    for (const std::string& sql : statements) call(sql);
    work_[gid] = joined(statements, "; ");
    end == "bst_prepare" ? vote(gid) : call("SELECT " + end + "('" + gid + "')");
    inReadPhase_ = false;
  }

  void vote(const std::string& gid) {
    oracle_.prepare(gid, work_.at(gid));
    call("SELECT bst_prepare('" + gid + "')");
  }

  void decide(const std::string& gid, bool commit) {
    oracle_.decide(gid, commit);
    call((commit ? "SELECT bst_commit('" : "SELECT bst_abort('") + gid + "')");
  }

 private:
  std::vector<WorkloadStep>& steps_;
  Oracle oracle_;
  std::map<std::string, std::string> work_;
  bool inReadPhase_ = false;
};

void writeSteps(Workload& workload, Dice& dice) {
  WorkloadWriter write(workload);
  const auto transfer = [&](const std::string& from, const std::string& to) {
    const std::string amount = dice.number(1, 20);
    return "UPDATE account SET balance = balance - " + amount + " WHERE id = " + from +
           "; UPDATE account SET balance = balance + " + amount + " WHERE id = " + to;
  };
  write.local("INSERT INTO account(id, owner) VALUES (4, 'Di'), (5, 'Ed')");
  write.inOneTransaction("a", transfer("1", "2"));
  write.readPhase("b",
                  {"UPDATE account SET balance = balance * 2 WHERE id <= 2",
                   "INSERT INTO entry VALUES ('b', printf('%." + dice.number(500, 2500) + "c', 'b'))",
                   "DELETE FROM account WHERE owner = 'Cy'"},
                  "bst_prepare");
  write.local("UPDATE account SET balance = balance + 1");
  write.readPhase("c", {"UPDATE entry SET note = 'dropped' WHERE name = 'first'"}, "bst_adjourn");
  write.readPhase("c", {"UPDATE entry SET note = note || '!' WHERE name = 'first'"}, "bst_validate");
  write.call("SELECT bst_adjourn('c')");
  write.local("REPLACE INTO account VALUES (6, 'Cy', 50)");
  write.call("SELECT *, bst_condition FROM account WHERE owner < 'C' ORDER BY balance");
  write.call("SELECT * FROM bst_query('SELECT sum(balance), group_concat(owner) FROM account')");
  write.call("SELECT * FROM bst_bounds('SELECT sum(balance) FROM account')");
  const std::string audit = "INSERT INTO entry SELECT 'audit', sum(balance) FROM account";
  write.local("SELECT bst_exec(" + sqlText(audit) + ')', audit);
  write.vote("c");
  write.decide("a", dice.percent(50));
  write.inOneTransaction("d", transfer("2", "4") + "; DELETE FROM entry WHERE name = 'b'");
  write.call("SELECT bst_config('keep_outcomes', 3)");
  write.changeSchema("SELECT bst_exec('CREATE INDEX by_balance ON account(balance)')");
  write.decide("late", false);
  write.decide("d", dice.percent(50));
  write.call("SELECT bst_forget('a')");
  write.decide("b", dice.percent(50));
  write.decide("c", dice.percent(50));
  write.changeSchema("SELECT bst_disable('entry')");
  write.changeSchema("SELECT bst_enable('entry')");
  write.call("CREATE VIRTUAL TABLE spare USING bst(a UNIQUE, b)");
  write.call("DROP TABLE spare");
}

}  // namespace

Workload makeWorkload(const std::string& store, const std::string& journal, unsigned seed) {
  const std::string account =
      "id INTEGER PRIMARY KEY, owner TEXT UNIQUE, balance INTEGER DEFAULT 100 CHECK (balance >= 0)";
  const std::string entry = "name TEXT PRIMARY KEY, note";
  const std::string rows =
      "INSERT INTO account VALUES (1, 'Ada', 100), (2, 'Bob', 100), (3, 'Cy', 100);"
      "INSERT INTO entry VALUES ('first', 'opened')";
  // Without EXTRA, SQLite does not sync the deletion of a rollback journal, which is the commit.
  Workload workload{
      journal == "wal" ? "PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 40"
                       : "PRAGMA synchronous = EXTRA",
      {},
      Oracle("CREATE TABLE account(" + account + "); CREATE TABLE entry(" + entry + ");" + rows)};
  MemoryVfs vfs;
  vfs.connect().exec("PRAGMA page_size = 1024; PRAGMA journal_mode = " + journal +
                     "; CREATE VIRTUAL TABLE account USING bst(" + account + ", store=" + store +
                     "); CREATE VIRTUAL TABLE entry USING bst(" + entry + ", store=" + store + ");" + rows);
  for (auto& [name, file] : vfs.disk) file.sync();
  workload.start = vfs.disk;
  Dice dice(seed);
  writeSteps(workload, dice);
  return workload;
}

std::string visibleState(const Connection& db) {
  std::string state;
  for (const char* query :
       {"SELECT *, bst_condition FROM account", "SELECT *, bst_condition FROM entry",
        "SELECT gid, state FROM bst_transactions", "SELECT gid, state FROM bst_outcomes",
        "SELECT bst_config('keep_outcomes')", "SELECT count(*), sum(length(sql)) FROM sqlite_schema"}) {
    state += db.run(query).exact() + '\n';
  }
  return state;
}

std::string workloadDifference(const Connection& db, const Oracle& oracle) {
  const Outcome checked = db.run("SELECT bst_check()");
  if (!checked.ok()) return checked.message;
  const bool converted = db.run("SELECT bst_condition FROM entry LIMIT 0").ok();
  const std::string everything = "SELECT * FROM entry";
  if (!converted && db.run(everything).exact() != oracle.ask(everything).front().exact())
    return "entry differs";
  return oracle.difference(db, "account") + (converted ? oracle.difference(db, "entry") : "");
}

}  // namespace bst::test
