// INSERT ... ON CONFLICT through bst_exec.
#include <algorithm>

#include "tests/schema/twins.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scratch.hpp"

namespace bst::test {

TEST_CASE("an upsert of a hot row keeps its terms") {
  const Connection db;
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(k TEXT PRIMARY KEY, n INTEGER CHECK (n >= 0)); INSERT INTO t VALUES "
      "('a', 0);"
      "SELECT bst_config('max_worlds', 1), bst_config('max_versions', 2)");
  const std::array<const char*, 3> sets{"n = n + excluded.n", "n = excluded.n + t.n", "n = n + 1"};
  for (std::size_t i = 0; i < 60; ++i) {
    db.prepare("g" + std::to_string(i),
               viaExec("INSERT INTO t VALUES ('a', " + std::to_string(1LL << i % 40) +
                       ") ON CONFLICT (k) DO UPDATE SET " + sets.at(i % 3)));
  }
  CHECK(db("SELECT bst_assume('all'); SELECT n > 1 << 39 FROM t") == "1");
  CHECK(db("SELECT bst_assume('none'); SELECT n FROM t") == "0");
}

TEST_CASE("an upsert of hundreds of undecided rows is one case") {
  const Connection db;
  db.exec(
      "CREATE VIRTUAL TABLE t USING bst(k INTEGER PRIMARY KEY, n INTEGER); SELECT bst_config('max_worlds', "
      "1)");
  for (int i = 1; i <= 300; ++i)
    db.prepare("g" + std::to_string(i), "INSERT INTO t VALUES (" + std::to_string(i) + ", 5)");
  CHECK(db(viaExec(
            "WITH RECURSIVE s(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM s WHERE i < 400) "
            "INSERT INTO t SELECT i, 2 FROM s WHERE true ON CONFLICT DO UPDATE SET n = n * excluded.n")) ==
        "400");
  CHECK(db("SELECT n, bst_condition FROM t WHERE k = 7") == "2|not g7; 10|g7");
  CHECK(db("SELECT bst_assume('all'); SELECT count(*), sum(n) FROM t") == "400|3200");
}

TEST_CASE("an upsert takes parameters of every style") {
  const Connection db;
  db.exec("CREATE VIRTUAL TABLE t USING bst(k INTEGER PRIMARY KEY, s TEXT); INSERT INTO t VALUES (1, 'x')");
  const std::string call =
      "SELECT bst_exec('INSERT INTO t VALUES (:k, ?), (@two, $s) ON CONFLICT DO UPDATE SET s = "
      "s || excluded.s || ? || ?2 || $s WHERE k = :k', 1, 'a', 2, 'b'";
  CHECK(db(call + ")") == "!invalid");
  CHECK(db(call + ", 'c'); SELECT * FROM t") == "1|xacab; 2|b");
  CHECK(db("SELECT bst_changes(), last_insert_rowid()") == "2|2");
}

TEST_CASE("upserts of every form match SQLite") {
  Twins twins(
      "CREATE TABLE t(id INTEGER PRIMARY KEY, u TEXT UNIQUE COLLATE NOCASE DEFAULT 'a', n INTEGER NOT NULL "
      "DEFAULT '7', r REAL);"
      "CREATE TABLE plain(k PRIMARY KEY); INSERT INTO t VALUES (1, 'a', 1, 1), (2, '2', 2, 2)",
      {"t"});
  twins.prepare("g", "UPDATE t SET n = n + 5, r = 0.5 WHERE id = 1");
  for (const char* sql :
       {"INSERT INTO t(id) VALUES (5) ON CONFLICT (u) DO UPDATE SET n = n + excluded.n",
        "INSERT INTO t VALUES (9, 2, '3', 4) ON CONFLICT (u) DO UPDATE SET r = typeof(excluded.u) || "
        "typeof(excluded.n) || excluded.r",
        "insert into main.T as x values (1, 'z', 1, 1) -- c\r\n on conflict (rowid) do update set (n, r) = "
        "(x.r * 2, [Excluded].\"ID\");",
        "INSERT INTO t AS excluded VALUES (1, 'z', 50, 1) ON CONFLICT (id) DO UPDATE SET n = excluded.n + 1",
        "WITH a(x) AS (VALUES (2)) INSERT INTO t(id, u) WITH b(y) AS (SELECT x FROM a) SELECT y, 'q' FROM b "
        "WHERE true "
        "ON CONFLICT (id) WHERE id > 0 DO UPDATE SET n = (SELECT x + excluded.id FROM a)",
        "REPLACE INTO t VALUES (1, 'A', NULL, 3) ON CONFLICT (u COLLATE NOCASE) DO UPDATE SET n = excluded.n",
        "INSERT INTO plain VALUES (1), (1) ON CONFLICT DO NOTHING"}) {
    CHECK(twins.exec(sql) == "ok");
  }
  for (const char* sql :
       {"INSERT INTO t(id) VALUES (1) ON CONFLICT (n) DO NOTHING",
        "INSERT INTO t(id) VALUES (1) ON CONFLICT (x) DO NOTHING",
        "INSERT INTO t(id) VALUES (1) ON CONFLICT (id) DO NOTHING ON CONFLICT (u COLLATE BINARY) DO NOTHING",
        "INSERT INTO t(id) VALUES (1, 2) ON CONFLICT DO NOTHING",
        "INSERT INTO t(id, n) VALUES (1, NULL) ON CONFLICT DO NOTHING",
        "INSERT INTO t(id) VALUES (1) ON CONFLICT DO UPDATE SET n = excluded.x",
        "INSERT INTO t(id) VALUES (1) ON CONFLICT DO UPDATE SET x = 1",
        "INSERT OR FAIL INTO t(id, u) VALUES (7, 'p'), (8, 'P') ON CONFLICT (id) DO NOTHING",
        "INSERT OR FAIL INTO t(id, u) VALUES (17, 's'), (1, 't') ON CONFLICT (id) DO UPDATE SET n = NULL"}) {
    CHECK(twins.exec(sql).find(' ') != std::string::npos);
  }
  const std::string counting = " ON CONFLICT DO UPDATE SET n = (SELECT sum(n) FROM t)";
  CHECK(twins.exec("INSERT INTO t(id, u) VALUES (1, NULL)" + counting) == "ok");
  CHECK(twins.exec("INSERT INTO t(id, u) VALUES (1, NULL), (2, NULL)" + counting) == "!unsupported");
  CHECK(twins.exec("INSERT INTO t(id) VALUES (1) ON CONFLICT DO NOTHING RETURNING id") == "!unsupported");
  CHECK(twins.exec("INSERT INTO t(id) VALUES (1) ON CONFLICT DO UPDATE SET n = (SELECT excluded.k FROM plain "
                   "AS excluded)") == "!unsupported");
}

TEST_CASE("an upsert without a target tries the keys in SQLite's order") {
  const std::string definition = GENERATE(
      "(k INTEGER PRIMARY KEY, u UNIQUE, n)", "(k INT PRIMARY KEY, u UNIQUE, n)",
      "(k INTEGER PRIMARY KEY, u UNIQUE, n) WITHOUT ROWID", "(k INT PRIMARY KEY, u UNIQUE, n) WITHOUT ROWID",
      "(k INTEGER PRIMARY KEY, u, n) WITHOUT ROWID; CREATE UNIQUE INDEX i ON t(u)");
  Twins twins("CREATE TABLE t" + definition + "; INSERT INTO t VALUES (1, 1, 0), (2, 2, 0)", {"t"});
  CHECK(twins.exec("INSERT INTO t VALUES (1, 2, 0) ON CONFLICT DO UPDATE SET n = 1") == "ok");
}

TEST_CASE("random upserts match SQLite in every world") {
  const std::string row = "(#, {#|#|NULL}, {#|#|'#'|-#}, {'a'|'A'|'b'})";
  const std::string action =
      "DO {NOTHING|UPDATE SET {n = n + excluded.n|n = n - 1|n = n * 2, s = excluded.s|u = excluded.u|k = k + "
      "1|"
      "n = (SELECT count(*) FROM t AS o WHERE o.k <> t.k)} {||WHERE n > #|WHERE s <> excluded.s|WHERE "
      "excluded.u > # OR n = #}}";
  const std::string insert = "INSERT {|||OR IGNORE|OR REPLACE} INTO t {VALUES " + row + "|VALUES " + row +
                             ", " + row + ", " + row +
                             "|SELECT {k + 1|#}, u, n, s FROM t WHERE n > # ORDER BY k} ON CONFLICT ";
  const std::vector<std::string> patterns{
      insert + "{(k)|(u)|} " + action, insert + "(k) " + action + " ON CONFLICT {(u)|} " + action,
      insert + "(u) " + action + " ON CONFLICT {(k)|} " + action, "DELETE FROM t WHERE k = #"};
  std::vector<std::string> results;
  for (unsigned seed = firstSeed(); seed < firstSeed() + scaled(24); ++seed) {
    const std::string definition = Patterns(seed).fill(
        {"(k INTEGER PRIMARY KEY, u INT UNIQUE, n INT CHECK (n > -3), s TEXT) {|WITHOUT ROWID}",
         "(k INT PRIMARY KEY, u INT UNIQUE, n INT, s TEXT COLLATE NOCASE)"});
    Twins twins("CREATE TABLE t" + definition, {"t"}, stores.at(seed % 3));
    for (const std::string& result : play(twins, seed, patterns, 30)) results.push_back(result);
  }
  CHECK(std::count(results.begin(), results.end(), "!unsupported") == 0);
  CHECK(std::count(results.begin(), results.end(), "!undecided") > 0);
}

}  // namespace bst::test
