// Many undecided increments on the same rows.
#include <stdexcept>

#include "bench/database.hpp"
#include "bench/measure.hpp"

namespace bench {
namespace {

constexpr const char* deposit = "UPDATE account SET balance = balance + ?1 WHERE id = 1";

// Leaves `count` more deposits undecided, and returns the bytes that each added to the file.
double addDeposits(Database& database, Int count) {
  const Int before = database.payloadBytes();
  for (Int i = 1; i <= count; ++i) database.prepare(deposit, {i});
  return static_cast<double>(database.payloadBytes() - before) / static_cast<double>(count);
}

Trial depositTrial(Database& database) {
  return [&database] {
    std::string gid;
    const Microseconds time = timed([&] { gid = database.prepare(deposit, {7}); });
    database.abort(gid);
    return time;
  };
}

// One more prepared increment beside 1,000 undecided ones, against beside one.
void incrementOnHotRow(benchmark::State& state, const char* store) {
  Database cold(store, 1);
  Database hot(store, 1);
  addDeposits(cold, 1);
  state.counters["bytes_each_first_500"] = addDeposits(hot, 500);
  state.counters["bytes_each_next_500"] = addDeposits(hot, 500);
  compare(state, depositTrial(cold), depositTrial(hot));
}

BENCHMARK_CAPTURE(incrementOnHotRow, fast, "fast")->Iterations(501);
BENCHMARK_CAPTURE(incrementOnHotRow, disk, "disk")->Iterations(501);
BENCHMARK_CAPTURE(incrementOnHotRow, ram, "ram")->Iterations(501);

constexpr Int accounts = 20;

// Leaves transfers undecided. In every world they cancel.
void addTransfers(Database& database, Int count) {
  tpcc::Random random(1, tpcc::Stream::Input);
  for (Int i = 0; i < count; ++i) {
    const Int from = random.uniform(1, accounts);
    const Int to = (from + random.uniform(0, accounts - 2)) % accounts + 1;
    const Int amount = random.uniform(1, 500);
    database.prepare([&] {
      database.run("UPDATE account SET balance = balance - ?2 WHERE id = ?1", {from, amount});
      database.run("UPDATE account SET balance = balance + ?2 WHERE id = ?1", {to, amount});
    });
  }
}

void readTotal(Database& database) {
  const Int total = database.integer(
      "SELECT result ->> 0 FROM bst_query('SELECT sum(balance) FROM account') WHERE certain");
  if (total != accounts * Database::openingBalance)
    throw std::runtime_error("the total is not certain, or wrong");
}

void readBounds(Database& database) {
  for (Int id = 1; id <= accounts; ++id) {
    const Int width = database.integer(
        "SELECT high - low FROM bst_bounds('SELECT balance FROM account WHERE id = ?', ?1)", {id});
    if (width <= 0) throw std::runtime_error("an account has no range");
  }
}

// Reading beside 1,000 undecided transfers, against beside 250. Linear time is a ratio of 4.
void readOverTransfers(benchmark::State& state, void (*read)(Database&)) {
  Database few("fast", accounts);
  Database many("fast", accounts);
  addTransfers(few, 250);
  addTransfers(many, 1000);
  compare(
      state, [&] { return timed([&] { read(few); }); }, [&] { return timed([&] { read(many); }); });
}

BENCHMARK_CAPTURE(readOverTransfers, total, readTotal)->Iterations(21);
BENCHMARK_CAPTURE(readOverTransfers, bounds, readBounds)->Iterations(21);

}  // namespace
}  // namespace bench
