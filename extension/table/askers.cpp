#include "table/askers.hpp"

#include "rewriter/token.hpp"

namespace bst {
namespace {

using Kind = sql::StatementFacts::Kind;

constexpr std::size_t kRememberedTexts = 256;
constexpr std::size_t kLongestRememberedText = 16384;

bool isWriting(sqlite3_stmt* statement) {
  return sqlite3_stmt_readonly(statement) == 0 && sqlite3_data_count(statement) == 0;
}

}  // namespace

Asker::Asker(std::string_view sql) : text(sql), facts(sql::analyzeStatement(sql)) {
  const std::vector<sql::Token> tokens = sql::tokenize(sql);
  bool returning = false;
  std::vector<bool> commas;  // for each open parenthesis
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const sql::Token& token = tokens[i];
    hasOr = hasOr || (token.is("or") && i > 0 && !tokens[i - 1].isOneOf("update insert"));
    hasIn = hasIn || token.is("in");
    if (token.is("(")) commas.push_back(false);
    if (token.is(",") && !commas.empty()) commas.back() = true;
    if (token.is(")") && !commas.empty()) {
      hasRowIn = hasRowIn || (commas.back() && i + 1 < tokens.size() && tokens[i + 1].is("in"));
      const bool row = commas.back();
      commas.pop_back();
      if (row && !commas.empty() && i + 1 < tokens.size() && tokens[i + 1].is(")")) commas.back() = true;
    }
    hasLimit = hasLimit || token.is("limit");
    hasStar = hasStar || token.is("*") || token.is("natural");
    if (token.isOneOf("like glob regexp match") ||
        (token.isName() && i + 1 < tokens.size() && tokens[i + 1].is("("))) {
      calls.push_back(token.unquoted());
    }
    if (returning && (token.isName() || token.isOneOf("* select"))) returned.push_back(token.unquoted());
    returning = returning || token.is("returning");
  }
}

Referent resolveTable(Connection& connection, const sql::TableName& name) {
  Statement row = connection.database().use(
      "SELECT schema, type FROM pragma_table_list(?1) WHERE ?2 = '' OR schema = ?2 COLLATE NOCASE "
      "ORDER BY schema <> 'temp'");
  if (!row.bind(name.name, name.schema).step()) return {};
  Referent found{Referent::Kind::ordinary, row.bytes(0)};
  if (row.bytes(1) == "view") found.kind = Referent::Kind::view;
  if (row.bytes(1) != "virtual") return found;
  Participant& participant = connection.participant(found.schema);
  participant.reread();
  found.kind = participant.file().findTable(name.name) ? Referent::Kind::bst : Referent::Kind::otherVirtual;
  return found;
}

AskerPtr Askers::analyze(std::string_view sql) {
  if (sql.size() > kLongestRememberedText) return std::make_shared<const Asker>(sql);
  if (known_.size() >= kRememberedTexts) known_.clear();
  AskerPtr& asker = known_[std::string(sql)];
  if (!asker) asker = std::make_shared<const Asker>(sql);
  return asker;
}

AskerPtr Askers::analyze(sqlite3_stmt* statement) {
  if (statement == manyRows_.first) return manyRows_.second;
  const char* text = sqlite3_sql(statement);
  AskerPtr asker = analyze(text != nullptr ? text : "");
  // Such a statement has a journal or a transaction of its own, so this table hears of its end.
  if (asker->facts.valuesRows > 1U && targetsThisTable(*asker)) manyRows_ = {statement, asker};
  return asker;
}

std::vector<AskerPtr> Askers::writers() {
  std::vector<sqlite3_stmt*> statements;
  connection_.database().forEachRunning([&](sqlite3_stmt* statement) {
    if (isWriting(statement)) statements.push_back(statement);
  });
  std::vector<AskerPtr> found;
  found.reserve(statements.size());
  for (sqlite3_stmt* statement : statements) found.push_back(analyze(statement));
  return found;
}

std::vector<AskerPtr> Askers::readers() {
  std::vector<AskerPtr> found;
  connection_.database().forEachRunning([&](sqlite3_stmt* statement) {
    if (sqlite3_stmt_readonly(statement) != 0) found.push_back(analyze(statement));
  });
  return found;
}

bool Askers::anyWriterReturnsRows() const {
  bool any = false;
  connection_.database().forEachRunning([&](sqlite3_stmt* statement) {
    any = any || (isWriting(statement) && sqlite3_column_count(statement) > 0);
  });
  return any;
}

bool Askers::writerIsAlone() const {
  if (connection_.database().inTransaction()) return false;
  int open = 0;
  connection_.database().forEachRunning(
      [&](sqlite3_stmt* statement) { open += sqlite3_stmt_readonly(statement) == 0 ? 1 : 0; });
  return open <= 1;
}

bool Askers::targetsThisTable(const Asker& asker) {
  const sql::TableName& target = asker.facts.target;
  if (!sql::sameName(target.name, table_)) return false;
  if (!target.schema.empty()) return sql::sameName(target.schema, schema_);
  // Only the temp schema comes before main, and it has no name for its file until it is used.
  if (schema_ == "main" && sqlite3_db_filename(connection_.database().handle(), "temp") == nullptr)
    return true;
  return sql::sameName(resolveTable(connection_, target).schema, schema_);
}

std::vector<AskerPtr> Askers::triggerSteps() {
  std::vector<AskerPtr> steps;
  std::string select = "SELECT sql FROM " + sql::quoteName(schema_) + ".sqlite_master WHERE type = 'trigger'";
  if (schema_ != "temp" && sqlite3_db_filename(connection_.database().handle(), "temp") != nullptr) {
    select += " UNION ALL SELECT sql FROM temp.sqlite_master WHERE type = 'trigger'";
  }
  for (Statement row = connection_.database().use(select); row.step();) {
    const std::string text = row.bytes(0);
    const std::vector<sql::Token> tokens = sql::tokenize(text);
    // A step ends at a semicolon. The first starts at the first statement that follows a BEGIN.
    std::size_t start = 1;
    while (start < tokens.size() &&
           !(tokens[start - 1].is("begin") &&
             tokens[start].isOneOf("insert replace update delete select with values"))) {
      ++start;
    }
    for (std::size_t end = start; end < tokens.size(); ++end) {
      if (!tokens[end].is(";")) continue;
      AskerPtr step = analyze(sql::sourceOf(sql::Tokens(tokens).subspan(start, end - start)));
      if (sql::sameName(step->facts.target.name, table_)) steps.push_back(std::move(step));
      start = end + 1;
    }
  }
  return steps;
}

bool Askers::insertGives(const std::string& column) {
  std::vector<AskerPtr> candidates;
  bool indirect = false;
  for (AskerPtr& writer : writers()) {
    if (targetsThisTable(*writer)) {
      candidates.push_back(std::move(writer));
    } else {
      indirect = true;
    }
  }
  for (AskerPtr& step : indirect ? triggerSteps() : std::vector<AskerPtr>{})
    candidates.push_back(std::move(step));

  bool given = false;
  bool omitted = false;
  for (const AskerPtr& candidate : candidates) {
    if (candidate->facts.kind != Kind::insert) continue;
    for (const sql::InsertFacts& insert : candidate->facts.inserts) {
      (!insert.columns || sql::hasName(*insert.columns, column) ? given : omitted) = true;
    }
  }
  if (given != omitted) return given;
  throw Error(Reason::unsupported,
              "it is not certain whether this INSERT leaves " + table_ + "." + column +
                  " to its DEFAULT or sets it to NULL; name the column in every INSERT that "
                  "a trigger or function runs");
}

bool Askers::anyHasRowIn() {
  const auto has = [](const std::vector<AskerPtr>& askers) {
    return std::any_of(askers.begin(), askers.end(), [](const AskerPtr& asker) { return asker->hasRowIn; });
  };
  return has(writers()) || has(readers());
}

// With one table and no subquery or CAST, an operand can only be a literal, a parameter or a function of
// them.
bool Askers::operandsArePlain() {
  const auto plain = [&](const AskerPtr& asker) {
    const sql::StatementFacts& facts = asker->facts;
    if (!facts.understood || facts.hasCast || facts.hasSubquery || facts.hasFrom || facts.hasUpsert)
      return false;
    if (facts.sources.size() > (facts.kind == Kind::select || facts.kind == Kind::insert ? 1 : 0))
      return false;
    if (facts.kind != Kind::select && resolveTable(connection_, facts.target).kind != Referent::Kind::bst)
      return false;
    return facts.sources.empty() || resolveTable(connection_, facts.sources[0]).kind != Referent::Kind::view;
  };
  const std::vector<AskerPtr> writing = writers();
  const std::vector<AskerPtr> reading = readers();
  return !(writing.empty() && reading.empty()) && !anyWriterReturnsRows() &&
         std::all_of(writing.begin(), writing.end(), plain) &&
         std::all_of(reading.begin(), reading.end(), plain);
}

}  // namespace bst
