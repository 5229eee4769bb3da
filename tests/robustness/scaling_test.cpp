// Ten times the size must cost about ten times as much. Cost is counted in steps of SQLite's virtual machine
// and in bytes that C++ allocates.
#include <iostream>

#include "tests/robustness/allocation.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/work.hpp"

namespace bst::test {
namespace {

using SizedWork = std::function<void(const Connection&, int size)>;

// `setUp` is not counted. `allowed` is the largest ratio between the costs at ten times `size` and at `size`.
void checkGrowth(const char* name, int size, double allowed, const SizedWork& setUp, const SizedWork& work) {
  for (const std::string store : stores) {
    std::array<double, 2> steps{};
    std::array<double, 2> bytes{};
    for (const int larger : {0, 1}) {
      const Connection db;
      db.exec(
          "CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, u UNIQUE, n INTEGER CHECK (n >= 0), "
          "store=" +
          store + ")");
      setUp(db, larger == 0 ? size : 10 * size);
      const StepCounter counter(db);
      const AllocationHook hook(Allocator::cpp, [&](std::size_t allocated) {
        bytes.at(larger) += static_cast<double>(allocated);
        return false;
      });
      work(db, larger == 0 ? size : 10 * size);
      steps.at(larger) = static_cast<double>(counter.count());
    }
    INFO(name << " with the store " << store);
    CHECK(steps[1] / steps[0] < allowed);
    CHECK(bytes[1] / bytes[0] < allowed);
    std::cout << name << ", " << store << ": steps x" << steps[1] / steps[0] << ", bytes x"
              << bytes[1] / bytes[0] << '\n';
  }
}

constexpr double aboutTenfold = 16;
constexpr double aboutEqual = 1.5;

void fillRows(const Connection& db, int rows) {
  db.exec("INSERT INTO t " + countTo(rows) + " SELECT n, n, 1000000 FROM numbers");
}

// Prepares `count` transactions, each with its number as the parameter of `sql`.
void prepareMany(const Connection& db, int count, const std::string& sql) {
  for (int number = 1; number <= count; ++number) {
    db.prepare("g" + std::to_string(number), ("SELECT " + std::to_string(number) + ';').append(sql));
  }
}

void decideEverything(const Connection& db) {
  db.exec("SELECT iif(substr(gid, -1) < '3', bst_abort(gid), bst_commit(gid)) FROM bst_transactions");
}

void oneSmallTransaction(const Connection& db, int) {
  db.prepare("one", "UPDATE t SET n = n - 1, u = -1 WHERE id = 7; INSERT INTO t VALUES (NULL, 'new', 0)");
  db.exec("SELECT bst_commit('one')");
}

}  // namespace

TEST_CASE("a transaction costs what it touches", "[scaling]") {
  checkGrowth("one transaction in a larger table", 1000, aboutEqual, fillRows, oneSmallTransaction);
  const auto manyUndecided = [](const Connection& db, int size) {
    fillRows(db, size + 10);
    prepareMany(db, size, "UPDATE t SET n = 0 WHERE id = 10 + ?");
    // Every so many rules, a decision compacts the log of the ram store, which is then read again.
    db.exec("SELECT bst_commit('g1'), bst_commit('g2')");
  };
  checkGrowth("one transaction among more undecided ones", 100, aboutEqual, manyUndecided,
              oneSmallTransaction);
}

TEST_CASE("a read set grows with the ranges read, not the rows", "[scaling]") {
  const auto addedPages = [](int rows) {
    const Connection db;
    db.exec("CREATE VIRTUAL TABLE t USING bst(id INTEGER PRIMARY KEY, u, n)");
    fillRows(db, rows);
    const int before = std::stoi(db("PRAGMA page_count"));
    db.exec(
        "SELECT bst_begin('g'); SELECT sum(n) FROM t WHERE id > 5; UPDATE t SET n = 0 WHERE id = 1; SELECT "
        "bst_adjourn('g')");
    return std::stoi(db("PRAGMA page_count")) - before;
  };
  CHECK(addedPages(20000) == addedPages(20));
}

TEST_CASE("a large transaction costs in proportion", "[scaling]") {
  checkGrowth("a transaction over a whole table", 300, aboutTenfold, fillRows, [](const Connection& db, int) {
    db.prepare("g", "UPDATE t SET u = -u; INSERT INTO t SELECT -id, id, 0 FROM t");
    db.exec("UPDATE t SET n = n + 1; SELECT *, bst_condition FROM t ORDER BY u; SELECT bst_commit('g')");
  });
  checkGrowth("a transaction of many statements", 200, aboutTenfold, fillRows,
              [](const Connection& db, int size) {
                db.exec("SELECT bst_begin('g')");
                for (int id = 1; id <= size; ++id)
                  db.exec("UPDATE t SET u = -u WHERE u = " + std::to_string(id));
                db.exec("SELECT bst_adjourn('g')");
                for (int id = 1; id <= size; ++id) db.exec("INSERT INTO t VALUES (NULL, NULL, 0)");
                db.exec("SELECT bst_prepare('g'), bst_commit('g')");
              });
}

TEST_CASE("many undecided transactions cost in proportion", "[scaling]") {
  checkGrowth("transactions on separate rows", 100, aboutTenfold, fillRows,
              [](const Connection& db, int size) {
                prepareMany(db, size, "UPDATE t SET u = -u WHERE id = ?");
                decideEverything(db);
              });
  checkGrowth("transactions on one hot row", 100, aboutTenfold, fillRows, [](const Connection& db, int size) {
    prepareMany(db, size, "UPDATE t SET n = n - ? WHERE id = 1");
    decideEverything(db);
  });
}

}  // namespace bst::test
