// Any bytes in any cell of a shadow table: stored conditions, terms, write sets and read sets. The first four
// bytes pick the store, the table, the row and the column. Nothing may crash or hang.
#include <array>

#include "tests/fuzz/fuzzer.hpp"
#include "tests/fuzz/sandbox.hpp"

namespace bst::test {

void fuzz(const std::string& input) {
  if (input.size() < 4) return;
  const auto choice = [&](std::size_t at) { return static_cast<unsigned char>(input[at]); };
  static const std::array specimens{specimenInMemory(stores[0]), specimenInMemory(stores[1]),
                                    specimenInMemory(stores[2])};
  const Sandbox stock(&specimens.at(choice(0) % specimens.size()), Connection::Kind::plain);
  const std::vector<std::string> tables = filledShadowTables(stock.db);
  const std::string& table = tables[choice(1) % tables.size()];
  const std::string cell = columnPicker(stock.db, table, choice(3));
  const StatementHandle damage = stock.db.statement(
      "UPDATE " + sqlName(table) + " SET " + cell + " = CASE typeof(" + cell +
      ") WHEN 'integer' THEN CAST(?1 AS INTEGER) WHEN 'text' THEN CAST(?1 AS TEXT) ELSE ?1 END WHERE " +
      rowPicker(stock.db, table, choice(2)));
  sqlite3_bind_blob64(damage.get(), 1, input.data() + 4, input.size() - 4, SQLITE_STATIC);
  if (sqlite3_step(damage.get()) != SQLITE_DONE) return;

  const Sandbox sandbox(&stock.db);
  sandbox.db.run("SELECT bst_check()");
  for (const std::string& sql : specimenStatements()) {
    demand(sandbox.db.run(sql).code != SQLITE_NOMEM, sql + " ran out of memory");
  }
  demand(!sandbox.exhausted(), "the statements do not end");
}

}  // namespace bst::test
