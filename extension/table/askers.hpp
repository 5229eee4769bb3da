// Finds the statements that are running, since a virtual table is not told who calls it.
#pragma once

#include <memory>
#include <unordered_map>

#include "rewriter/analysis.hpp"
#include "transaction/connection.hpp"

namespace bst {

struct Asker {
  explicit Asker(std::string_view sql);

  std::string text;
  sql::StatementFacts facts;
  bool hasOr = false;  // SQLite may then scan a table several times, and meet a row twice
  bool hasIn = false;
  bool hasRowIn = false;  // (a, b) IN ...
  bool hasLimit = false;
  bool hasStar = false;
  std::vector<std::string> calls;     // the names that stand before a parenthesis
  std::vector<std::string> returned;  // the names after RETURNING, and "*" and "select"
};
using AskerPtr = std::shared_ptr<const Asker>;

// What a table's name refers to.
struct Referent {
  enum class Kind { none, ordinary, view, otherVirtual, bst };
  Kind kind = Kind::none;
  std::string schema;
};
Referent resolveTable(Connection& connection, const sql::TableName& name);

// For one table. Bistate's own statements are left out.
class Askers {
 public:
  Askers(Connection& connection, std::string schema, std::string table)
      : connection_(connection), schema_(std::move(schema)), table_(std::move(table)) {}

  // Those that write, except the ones that are paused on a row of RETURNING.
  std::vector<AskerPtr> writers();

  // Those that only read, paused or not. A function's nested SQL cannot be told from an outer loop's.
  std::vector<AskerPtr> readers();

  bool anyWriterReturnsRows() const;

  // Whether the statement that is writing is a transaction of its own, which its failure rolls back.
  bool writerIsAlone() const;

  // Whether the statement itself writes to this table, rather than through a trigger.
  bool targetsThisTable(const Asker& asker);

  // The statements of all triggers that could write to this table.
  std::vector<AskerPtr> triggerSteps();

  // Whether the INSERT that is running gives the column a value. Throws `unsupported` if that is not certain.
  bool insertGives(const std::string& column);

  // Whether the operands of this table's comparisons are sure to have no affinity.
  bool operandsArePlain();
  bool anyHasRowIn();

  // A statement has begun or ended.
  void forgetStatement() noexcept { manyRows_ = {}; }

 private:
  AskerPtr analyze(std::string_view sql);
  AskerPtr analyze(sqlite3_stmt* statement);

  Connection& connection_;
  std::string schema_, table_;
  std::unordered_map<std::string, AskerPtr> known_;

  // An INSERT of many VALUES, whose text is too long to look up for each of them.
  std::pair<sqlite3_stmt*, AskerPtr> manyRows_;
};

}  // namespace bst
