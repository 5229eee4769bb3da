// A decision should cost what it touches, whatever the size of the table.
#include "bench/database.hpp"
#include "bench/measure.hpp"

namespace bench {
namespace {

// Commits a transaction that changed ten neighbouring rows. They keep their size: rows that grow would split
// fresh pages in the large table long after those of the small one had room.
Trial decisionTrial(Database& database, Int rows) {
  return [&database, rows, random = tpcc::Random(1, tpcc::Stream::Input)]() mutable {
    const std::string gid = database.prepare(
        "UPDATE account SET owner = iif(owner = upper(owner), lower(owner), upper(owner)) "
        "WHERE id BETWEEN ?1 AND ?1 + 9",
        {random.uniform(1, rows - 9)});
    return timed([&] { database.commit(gid); });
  };
}

void decisionInLargerTable(benchmark::State& state, const char* store) {
  constexpr Int rows = 50'000;
  Database small(store, rows);
  Database large(store, 10 * rows);
  compare(state, decisionTrial(small, rows), decisionTrial(large, 10 * rows));
}

BENCHMARK_CAPTURE(decisionInLargerTable, fast, "fast")->Iterations(501);
BENCHMARK_CAPTURE(decisionInLargerTable, disk, "disk")->Iterations(501);
BENCHMARK_CAPTURE(decisionInLargerTable, ram, "ram")->Iterations(501);

}  // namespace
}  // namespace bench
