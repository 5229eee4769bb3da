// Workers transfer money on one file and decide each other's transactions.
#include <future>
#include <iostream>

#include "tests/support/catch.hpp"
#include "tests/support/connection.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/process.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/work.hpp"

namespace bst::test {
namespace {

constexpr int bankAccounts = 12;

void openBank(const std::string& path, const std::string& store, const std::string& journal) {
  Connection(path).exec(
      "PRAGMA synchronous = OFF; PRAGMA journal_mode = " + journal +
      "; CREATE VIRTUAL TABLE account USING bst(id INTEGER PRIMARY KEY, balance INTEGER CHECK (balance >= "
      "0), store=" +
      store +
      "); CREATE VIRTUAL TABLE transfer USING bst(gid TEXT PRIMARY KEY, payer, payee, amount, store=" +
      store + "); INSERT INTO account " + countTo(bankAccounts) + " SELECT n, 100 FROM numbers");
}

// Reports "<gid> <state>" for each vote and decision that the database has acknowledged.
class Teller {
 public:
  Teller(const std::string& path, unsigned number, Process::Report report)
      : db_(path),
        dice_(firstSeed() * 100000 + number),
        name_(std::to_string(number)),
        report_(std::move(report)) {
    sqlite3_busy_timeout(db_.get(), 20);
    while (!attempt("PRAGMA synchronous = OFF")) continue;
  }

  void work() {
    transfer(name_ + '-' + std::to_string(++transfers_));
    const Outcome waiting = db_.run("SELECT gid, state FROM bst_transactions");
    for (const Row& row : waiting.rows) {
      const std::string& state = row[1].text;
      if (state == "prepared" && dice_.percent(25))
        call(dice_.percent(75) ? "bst_commit" : "bst_abort", row[0].text);
      if (state == "adjourned" && dice_.percent(50)) call("bst_prepare", row[0].text);
      if (state != "prepared" && dice_.percent(10)) call("bst_abort", row[0].text);
    }
  }

 private:
  // Gives nothing after an error that other workers can cause, and throws after any other.
  std::optional<std::string> attempt(const std::string& sql) {
    const Outcome outcome = db_.run(sql);
    if (outcome.ok()) return outcome.text();
    const int code = outcome.code & 0xff;
    if (code == SQLITE_BUSY || code == SQLITE_CONSTRAINT || outcome.reason() == "conflict" ||
        outcome.reason() == "state")
      return std::nullopt;
    throw std::runtime_error(outcome.message + " in " + sql);
  }

  bool call(const std::string& function, const std::string& gid) {
    const auto state = attempt("SELECT " + function + "('" + gid + "')");
    if (state) report_(gid + ' ' + *state);
    return state.has_value();
  }

  void transfer(const std::string& gid) {
    const std::string payer = dice_.number(1, bankAccounts);
    const std::string payee = dice_.number(1, bankAccounts);
    const std::string amount = dice_.number(1, 30);
    const std::string writes =
        concat({"UPDATE account SET balance = balance - ", amount, " WHERE id = ", payer,
                "; UPDATE account SET balance = balance + ", amount, " WHERE id = ", payee,
                "; INSERT INTO transfer VALUES ('", gid, "', ", payer, ", ", payee, ", ", amount, ")"});
    const std::string begin = "SELECT bst_begin('" + gid + "');";
    const unsigned style = dice_.below(4);
    if (style >= 2) {
      if (attempt(begin + writes) && call(style == 2 ? "bst_prepare" : "bst_adjourn", gid)) return;
      while (!call("bst_abort", gid)) continue;
    } else if (style == 1 ? attempt("BEGIN IMMEDIATE;" + begin + writes + "; SELECT bst_prepare('" + gid +
                                    "'); COMMIT")
                          : attempt("BEGIN;" + writes + "; COMMIT")) {
      report_(gid + (style == 1 ? " prepared" : " local"));
    } else if (sqlite3_get_autocommit(db_.get()) == 0) {
      db_.exec("ROLLBACK");
    }
  }

  Connection db_;
  Dice dice_;
  std::string name_;
  Process::Report report_;
  unsigned transfers_ = 0;
};

void auditBank(const std::string& path, const std::vector<std::string>& reports) {
  const Connection db(path);
  db.exec("PRAGMA synchronous = OFF");
  CHECK(db("SELECT bst_check()") == "ok");
  CHECK(db("SELECT low, high FROM bst_bounds('SELECT sum(balance) FROM account')") == "1200|1200");
  db.exec("SELECT iif(state = 'prepared', bst_commit(gid), bst_abort(gid)) FROM bst_transactions");
  CHECK(db("SELECT sum(balance) FROM account") == "1200");
  CHECK(db("SELECT id FROM account WHERE balance <> 100 + (SELECT total(amount * ((payee = id) - (payer = "
           "id))) FROM transfer)")
            .empty());
  CHECK(db("SELECT gid FROM bst_outcomes o WHERE (state = 'committed') <> EXISTS (SELECT 1 FROM transfer t "
           "WHERE t.gid = o.gid)")
            .empty());
  CHECK(db("SELECT count(*) > 0 FROM bst_outcomes WHERE state = 'committed'") == "1");
  for (const std::string& report : reports) {
    const std::string gid = sqlText(report.substr(0, report.find(' ')));
    const std::string told = report.substr(report.find(' ') + 1);
    const std::string found = db(
        "SELECT " + gid + "; SELECT coalesce(bst_status(?), (SELECT 'local' FROM transfer WHERE gid = ?))");
    const bool decidedSince =
        (told == "prepared" || told == "adjourned") && (found == "committed" || found == "aborted");
    if (found != told && !decidedSince) FAIL(report << ", but it is " << found);
  }
}

}  // namespace

TEST_CASE("four processes, killed at random, conserve the total and keep their word", "[load]") {
  Dice dice(firstSeed());
  unsigned kills = 0;
  std::size_t acknowledged = 0;
  for (unsigned round = 0; round < scaled(6); ++round) {
    const Scratch scratch;
    openBank(scratch.file(), stores.at(round % stores.size()), round % 2 == 0 ? "wal" : "delete");
    std::vector<std::string> reports;
    std::array<std::optional<Process>, 4> workers;
    unsigned started = 0;
    const auto start = [&](std::optional<Process>& worker) {
      worker.emplace([&, number = ++started](const Process::Report& report) {
        for (Teller teller(scratch.file(), number, report);;) teller.work();
      });
    };
    const auto stop = [&](Process& worker) {
      worker.kill();
      ++kills;
      while (const auto line = worker.nextLine()) reports.push_back(*line);
    };
    for (auto& worker : workers) start(worker);
    for (int turn = 0; turn < 12; ++turn) {
      auto& victim = workers.at(dice.below(workers.size()));
      for (unsigned heard = 0; heard < 3; ++heard)
        reports.push_back(victim->nextLine().value_or("a worker died"));
      sqlite3_sleep(static_cast<int>(dice.below(20)));
      stop(*victim);
      start(victim);
    }
    for (auto& worker : workers) stop(*worker);
    auditBank(scratch.file(), reports);
    acknowledged += reports.size();
  }
  std::cout << "killed processes: " << kills << ", acknowledged calls: " << acknowledged << '\n';
}

TEST_CASE("threads with their own connections conserve the total", "[threads]") {
  const Scratch scratch;
  openBank(scratch.file(), GENERATE(from_range(stores)), "wal");
  std::vector<std::future<std::vector<std::string>>> threads;
  for (unsigned number = 1; number <= 4; ++number) {
    threads.push_back(std::async(std::launch::async, [&, number] {
      std::vector<std::string> reports;
      Teller teller(scratch.file(), number, [&](const std::string& line) { reports.push_back(line); });
      for (unsigned turn = 0; turn < scaled(50); ++turn) teller.work();
      return reports;
    }));
  }
  std::vector<std::string> reports;
  for (auto& thread : threads) {
    for (std::string& line : thread.get()) reports.push_back(std::move(line));
  }
  auditBank(scratch.file(), reports);
}

}  // namespace bst::test
