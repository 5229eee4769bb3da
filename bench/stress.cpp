// The stress test of Obermeier's thesis (6.6.1): one more update of a row on which n transactions are
// undecided.
#include "bench/database.hpp"
#include "bench/measure.hpp"

namespace bench {
namespace {

// The thesis's transactions add and subtract, which needs no versions here.
constexpr const char* incrementing = "UPDATE account SET balance = balance + (1 - ?1 % 2 * 2) WHERE id = 1";

// Every subset of these updates leaves another value, so that each one doubles the versions.
constexpr const char* doubling = "UPDATE account SET balance = balance * 15 + ?1 WHERE id = 1";

void stress(benchmark::State& state, const char* store, const char* update) {
  const Int blocked = state.range(0);
  Database database(store, 1);
  const Int bytesBefore = database.payloadBytes();
  for (Int n = 1; n <= blocked; ++n) database.prepare(update, {n});
  Int tuples = 0;
  database.run("SELECT balance, bst_condition FROM account", {}, [&](tpcc::Row) { ++tuples; });
  state.counters["blocked"] = static_cast<double>(blocked);
  state.counters["tuples"] = static_cast<double>(tuples);
  state.counters["bytes"] = static_cast<double>(database.payloadBytes() - bytesBefore);

  std::vector<Microseconds> times;
  for ([[maybe_unused]] auto iteration : state) {
    std::string gid;
    times.push_back(timed([&] { gid = database.prepare(update, {blocked + 1}); }));
    database.abort(gid);
  }
  state.counters["us"] = median(times);
  state.counters["us_per_tuple"] = median(times) / static_cast<double>(tuples);
}

void oneToTwelve(benchmark::internal::Benchmark* family) { family->DenseRange(1, 12)->Iterations(9); }

BENCHMARK_CAPTURE(stress, incrementing_fast, "fast", incrementing)->Apply(oneToTwelve);
BENCHMARK_CAPTURE(stress, incrementing_disk, "disk", incrementing)->Apply(oneToTwelve);
BENCHMARK_CAPTURE(stress, incrementing_ram, "ram", incrementing)->Apply(oneToTwelve);
BENCHMARK_CAPTURE(stress, doubling_fast, "fast", doubling)->Apply(oneToTwelve);
BENCHMARK_CAPTURE(stress, doubling_disk, "disk", doubling)->Apply(oneToTwelve);
BENCHMARK_CAPTURE(stress, doubling_ram, "ram", doubling)->Apply(oneToTwelve);

}  // namespace
}  // namespace bench
