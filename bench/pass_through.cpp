// With nothing undecided: a Bistate table against an ordinary one.
#include "bench/database.hpp"
#include "bench/measure.hpp"

namespace bench {
namespace {

constexpr Int tableRows = 100'000;
constexpr Int batch = 5'000;

// Each trial is one transaction that runs `sql` a number of times. Its commit is not timed.
void passThrough(benchmark::State& state, const char* sql, Int repeats) {
  const auto trialOn = [&](Database& database) -> Trial {
    return [&, random = tpcc::Random(1, tpcc::Stream::Input), fresh = tableRows]() mutable {
      tpcc::Statement& statement = database.statement(sql);
      const bool inserts = std::string_view(sql).starts_with("INSERT");
      database.run("BEGIN");
      const Microseconds time = timed([&] {
        for (Int i = 0; i < repeats; ++i) {
          const tpcc::Value id = inserts ? ++fresh : random.uniform(1, tableRows);
          statement.run({&id, 1});
        }
      });
      database.run("COMMIT");
      return time;
    };
  };
  Database ordinary(std::nullopt, tableRows);
  Database bistate("fast", tableRows);
  compare(state, trialOn(ordinary), trialOn(bistate), static_cast<double>(repeats));
}

BENCHMARK_CAPTURE(passThrough, read, "SELECT owner, balance FROM account WHERE id = ?1", batch)
    ->Iterations(41);
BENCHMARK_CAPTURE(passThrough, update, "UPDATE account SET balance = ?1 + 7 WHERE id = ?1", batch)
    ->Iterations(41);
BENCHMARK_CAPTURE(passThrough, increment, "UPDATE account SET balance = balance + 1 WHERE id = ?1", batch)
    ->Iterations(41);
BENCHMARK_CAPTURE(passThrough, insert, "INSERT INTO account VALUES (?1, 'newcomer', 0)", batch)
    ->Iterations(41);
BENCHMARK_CAPTURE(passThrough, scan, "SELECT sum(balance), sum(length(owner)), ?1 FROM account", 1)
    ->Iterations(41);

}  // namespace
}  // namespace bench
