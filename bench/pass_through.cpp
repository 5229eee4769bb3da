// With nothing undecided: a Bistate table against an ordinary one.
#include "bench/database.hpp"
#include "bench/measure.hpp"

namespace bench {
namespace {

constexpr Int tableRows = 100'000;

// A trial runs the statement a number of times, with a random id as ?1, or a new one for an INSERT.
struct Operation {
  const char* sql;
  Int repeats;
};

constexpr Operation pointRead{"SELECT owner, balance FROM account WHERE id = ?1", 2000};
constexpr Operation pointUpdate{"UPDATE account SET balance = random() >> 40 WHERE id = ?1", 2000};
constexpr Operation pointIncrement{"UPDATE account SET balance = balance + 1 WHERE id = ?1", 2000};
constexpr Operation pointInsert{"INSERT INTO account VALUES (?1, 'newcomer', 0)", 2000};
constexpr Operation fullScan{"SELECT sum(balance), sum(length(owner)), ?1 FROM account", 1};

Trial operationTrial(Database& database, const Operation& operation, bool oneTransaction) {
  return [=, &database, random = tpcc::Random(1, tpcc::Stream::Input), fresh = tableRows]() mutable {
    tpcc::Statement& statement = database.statement(operation.sql);
    const bool inserts = std::string_view(operation.sql).starts_with("INSERT");
    if (oneTransaction) database.run("BEGIN");
    const Microseconds time = timed([&] {
      for (Int i = 0; i < operation.repeats; ++i) {
        const tpcc::Value id = inserts ? ++fresh : random.uniform(1, tableRows);
        statement.run({&id, 1});
      }
    });
    if (oneTransaction) database.run("COMMIT");
    return time;
  };
}

void againstOrdinary(benchmark::State& state, const Operation& operation, bool oneTransaction) {
  Database ordinary(std::nullopt, tableRows);
  Database bistate("fast", tableRows);
  compare(state, operationTrial(ordinary, operation, oneTransaction),
          operationTrial(bistate, operation, oneTransaction), static_cast<double>(operation.repeats));
}

// Each statement is a transaction.
void passThrough(benchmark::State& state, const Operation& operation) {
  againstOrdinary(state, operation, false);
}

// The statements share a transaction, whose commit is not timed. No fixed cost hides the difference.
void passThroughInBegin(benchmark::State& state, const Operation& operation) {
  againstOrdinary(state, operation, true);
}

BENCHMARK_CAPTURE(passThrough, read, pointRead)->Iterations(21);
BENCHMARK_CAPTURE(passThrough, update, pointUpdate)->Iterations(21);
BENCHMARK_CAPTURE(passThrough, increment, pointIncrement)->Iterations(21);
BENCHMARK_CAPTURE(passThrough, insert, pointInsert)->Iterations(21);
BENCHMARK_CAPTURE(passThrough, scan, fullScan)->Iterations(21);
BENCHMARK_CAPTURE(passThroughInBegin, read, pointRead)->Iterations(41);
BENCHMARK_CAPTURE(passThroughInBegin, update, pointUpdate)->Iterations(41);
BENCHMARK_CAPTURE(passThroughInBegin, increment, pointIncrement)->Iterations(41);
BENCHMARK_CAPTURE(passThroughInBegin, insert, pointInsert)->Iterations(41);

}  // namespace
}  // namespace bench
