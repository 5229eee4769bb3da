// Stock SQLite damages the shadow tables. Some damage is just another database, so it need not be found. But
// nothing may crash or hang, and what is found must be called `corrupt`, by bst_check() too.
#include <iostream>

#include "tests/support/catch.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/specimen.hpp"

namespace bst::test {
namespace {

std::string randomDamage(const Connection& db, Dice& dice) {
  const std::vector<std::string> tables = filledShadowTables(db);
  const std::string& table = tables[dice.below(tables.size())];
  const std::string row = rowPicker(db, table, dice.below(1000));
  if (dice.percent(4)) return "DROP TABLE " + sqlName(table);
  if (dice.percent(15)) return "DELETE FROM " + sqlName(table) + " WHERE " + row;
  const std::string cell = columnPicker(db, table, dice.below(1000));
  const std::string bytes = "CAST(" + cell + " AS BLOB)";
  const std::string at = concat({"(", dice.number(0, 999), " % max(1, length(", bytes, ")))"});
  const std::string value =
      dice.pick({dice.pick({"NULL", "0", "1", "-1", "9223372036854775807", "-9223372036854775808", "0.5",
                            "'text'", "x''"}),
                 cell + dice.pick({" + 1", " - 1"}), "substr(" + bytes + ", 1, " + at + ")",
                 concat({"CAST(substr(", bytes, ", 1, ", at, ") || ",
                         dice.pick({"x'00'", "x'01'", "x'02'", "x'07'", "x'7f'", "x'ffffffffffffffff7f'"}),
                         " || substr(", bytes, ", ", at, " + 2) AS BLOB)"})});
  return "UPDATE " + sqlName(table) + " SET " + cell + " = " + value + " WHERE " + row;
}

// Gives the first unfit reaction, or "". Counts the damage that bst_check() finds.
std::string reactionToDamage(const std::string& path, unsigned& found) {
  const Connection db(path);
  db.exec("PRAGMA synchronous = OFF");
  const Outcome checked = db.run("SELECT bst_check()");
  const bool known =
      checked.reason() == "corrupt" || checked.reason() == "unsupported";  // such as a later format
  if (!checked.ok() && !known) return "bst_check() gives " + checked.message;
  found += known ? 1 : 0;
  for (const std::string& sql : specimenStatements()) {
    const Outcome outcome = db.run(sql);
    const bool aboutValues =
        (outcome.code & 0xff) == SQLITE_CONSTRAINT || outcome.message == "integer overflow";
    if (!outcome.ok() && outcome.reason().empty() && !aboutValues) return sql + " gives " + outcome.message;
    if (outcome.reason() == "corrupt" && !known) return "bst_check() misses " + outcome.message;
  }
  return "";
}

}  // namespace

TEST_CASE("a NUL in a table's stored name gives corrupt", "[damage]") {
  const Scratch scratch;
  fillSpecimen(Connection(scratch.file()), "fast");
  Connection(scratch.file(), Connection::Kind::plain).exec("UPDATE bst_file_tables SET name = x'610062'");
  CHECK(Connection(scratch.file())("SELECT bst_prepare('waiting')") == "!corrupt");
}

TEST_CASE("damaged shadow tables give corrupt", "[damage]") {
  Dice dice(firstSeed());
  unsigned damaged = 0;
  unsigned found = 0;
  for (const char* store : stores) {
    const Scratch scratch;
    {
      const Connection db(scratch.file());
      db.exec("PRAGMA synchronous = OFF");
      fillSpecimen(db, store);
    }
    const std::string sound = readFile(scratch.file());
    for (unsigned round = 0; round < scaled(150); ++round) {
      writeFile(scratch.file(), sound);
      const Connection stock(scratch.file(), Connection::Kind::plain);
      const std::string damage = randomDamage(stock, dice);
      if (!stock.run("PRAGMA synchronous = OFF;" + damage).ok()) continue;
      ++damaged;
      const std::string reaction = reactionToDamage(scratch.file(), found);
      if (!reaction.empty()) FAIL_CHECK(store << ": " << damage << '\n' << reaction);
    }
  }
  CHECK(found > damaged / 3);
  std::cout << "damaged files: " << damaged << ", of which bst_check() reported: " << found << '\n';
}

}  // namespace bst::test
