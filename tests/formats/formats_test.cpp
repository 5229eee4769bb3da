// Databases that an earlier release left with undecided transactions. Every later release must open and
// decide them, so a file in this folder is never written again.
#include <filesystem>

#include "tests/support/catch.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/specimen.hpp"

namespace bst::test {
namespace {

std::string specimenPath(const std::string& store) { return SPECIMENS "/format1-" + store + ".db"; }

struct OldDatabase {
  Connection open(const std::string& store) const {
    writeFile(scratch.file(), readFile(specimenPath(store)));
    Connection db(scratch.file());
    db.exec("PRAGMA synchronous = OFF");
    return db;
  }

  Scratch scratch;
};

}  // namespace

TEST_CASE_METHOD(OldDatabase, "format 1 shows its transactions and versions") {
  const Connection db = open(GENERATE(from_range(stores)));
  CHECK(db("SELECT bst_check(), bst_config('max_worlds')") == "ok|99");
  CHECK(db("SELECT gid, state FROM bst_transactions ORDER BY gid") ==
        "close \"3\"|prepared; fee|prepared; overtaken|adjourned; pay|prepared; reader|read-only; "
        "waiting|adjourned");
  CHECK(db("SELECT bst_status('settled'), bst_status('refused')") == "committed|aborted");
  CHECK(
      db("SELECT balance, interest, bst_condition FROM account WHERE owner = 'ADA' ORDER BY balance") ==
      "74|0.625|pay and fee; 75|0.625|pay and not fee; 104|0.5|not pay and fee; 105|0.5|not pay and not fee");
  for (const std::string& sql : specimenStatements()) CHECK_NOTHROW(db.exec(sql));
}

TEST_CASE_METHOD(OldDatabase, "format 1 can be committed") {
  const Connection db = open(GENERATE(from_range(stores)));
  CHECK(db("SELECT bst_prepare('overtaken')") == "!conflict");
  CHECK(db("SELECT bst_abort('overtaken'), bst_prepare('waiting')") == "aborted|prepared");
  db.exec("SELECT bst_commit(gid) FROM bst_transactions");
  CHECK(db("SELECT * FROM account ORDER BY id") == "1|Ada|74|0.625; 2|Bob|230|0.25; 4|Di|40|NULL");
  CHECK(db("SELECT * FROM entry ORDER BY name") == "a|text; b|3.0; c|3; d|4");
  CHECK(db("SELECT bst_check()") == "ok");
}

TEST_CASE_METHOD(OldDatabase, "format 1 can be aborted") {
  const Connection db = open(GENERATE(from_range(stores)));
  db.exec("SELECT bst_abort(gid) FROM bst_transactions");
  CHECK(db("SELECT * FROM account ORDER BY id") == "1|Ada|105|0.5; 2|Bob|200|0.25; 3|Cy|300|NULL");
  CHECK(db("SELECT * FROM entry ORDER BY name") == "a|x'00ff'; b|1.5; c|3; d|4");
  CHECK(db("SELECT bst_check()") == "ok");
}

// Hidden. Run `formats_test [write]` once, when a format is released.
TEST_CASE("write the specimens that are missing", "[.write]") {
  for (const char* store : stores) {
    if (!std::filesystem::exists(specimenPath(store))) fillSpecimen(Connection(specimenPath(store)), store);
    CHECK(Connection(specimenPath(store))("SELECT bst_check()") == "ok");
  }
}

}  // namespace bst::test
