// The functions on condition handles that rewritten SQL calls.
#include <span>

#include "api/failure.hpp"
#include "api/query_functions.hpp"
#include "query/handle_reader.hpp"
#include "store/bytes.hpp"

namespace bst {
namespace {

using RawArguments = std::span<sqlite3_value*>;

template <Condition (Algebra::*combine)(Condition, Condition), Condition start>
Value sqlCombine(Connection& connection, const Row& arguments) {
  HandleReader handles(connection);
  Condition result = start;
  for (const Value& argument : arguments) {
    const Condition next = handles.condition(argument);
    result = (handles.algebra().*combine)(result, next);
  }
  return handles.handle(result);
}

Value sqlText(Connection& connection, const Row& arguments) {
  HandleReader handles(connection);
  const Condition condition = handles.condition(arguments[0]);
  if (Algebra::constant(condition)) return Value::text(condition == Condition::always ? "true" : "false");
  return Value::text(handles.home()->worlds().print(condition));
}

// The rows of one group of bst_any: the worlds that have one, and the values that all must share.
class AnyGroup {
 public:
  explicit AnyGroup(Connection& connection) : handles_(connection) {}

  void step(RawArguments arguments) { note(arguments, 1); }
  Value finish() { return handles_.handle(eitherOf(handles_.algebra(), rows_)); }
  static Value ofNoRows() { return Value::integer(0); }

  // The condition is the first argument, and the shared values start at `sharedFrom`.
  Condition note(RawArguments arguments, std::size_t sharedFrom) {
    if (arguments.size() < sharedFrom) throw Error(Reason::invalid, "the aggregate has too few arguments");
    Row shared;
    for (sqlite3_value* argument : arguments.subspan(sharedFrom)) shared.push_back(Value::from(argument));
    if (rows_.empty()) shared_ = shared;
    if (shared != shared_) {
      throw Error(Reason::unsupported,
                  "the rows of a group are equal but not identical, so its value cannot be chosen in one "
                  "pass; use bst_query");
    }
    const Condition when = handles_.condition(Value::from(arguments[0]));
    if (rows_.empty() || rows_.back() != when) rows_.push_back(when);
    return when;
  }

  HandleReader& handles() { return handles_; }

 private:
  HandleReader handles_;
  std::vector<Condition> rows_;
  Row shared_;
};

std::vector<Folded> emptyGroup(const Value& list) {
  std::vector<Folded> group;
  for (sql::Aggregate& aggregate : sql::parseAggregates(textArgument({list}, 0, "the list of aggregates"))) {
    group.push_back({std::move(aggregate), {}});
  }
  return group;
}

// Each outcome's handle, then its values.
std::vector<Row> outcomesOf(Connection& connection, HandleReader& handles, std::vector<Folded> group) {
  Comparer comparer(connection.database());
  std::vector<Row> rows;
  for (Version& outcome : foldGroup(handles.algebra(), comparer, std::move(group), handles.limits())) {
    outcome.row.insert(outcome.row.begin(), handles.handle(outcome.when));
    rows.push_back(std::move(outcome.row));
  }
  return rows;
}

// Its result is a blob: the handle of the worlds in which the group has a row, then the outcomes.
class FoldGroup {
 public:
  explicit FoldGroup(Connection& connection) : connection_(connection), rows_(connection) {}

  void step(RawArguments arguments) {
    if (arguments.empty()) throw Error(Reason::invalid, "the aggregate has too few arguments");
    if (!std::exchange(started_, true)) group_ = emptyGroup(Value::from(arguments[0]));
    const Condition when = rows_.note(arguments.subspan(1), 1 + group_.size());
    for (std::size_t i = 0; i < group_.size(); ++i) {
      rows_.handles().addOperands(group_[i].aggregate, when, arguments[2 + i], group_[i].operands);
    }
  }

  Value finish() {
    ByteWriter out;
    out.value(rows_.finish());
    const std::vector<Row> outcomes = outcomesOf(connection_, rows_.handles(), std::move(group_));
    out.count(outcomes.size());
    for (const Row& outcome : outcomes) out.row(outcome);
    return out.finish();
  }

  static Value ofNoRows() { return {}; }

 private:
  Connection& connection_;
  AnyGroup rows_;
  bool started_ = false;
  std::vector<Folded> group_;
};

std::vector<Row> sqlUnfold(Connection& connection, const Row& arguments) {
  const bool always = arguments.size() == 2;
  HandleReader handles(connection);
  Value exists;
  std::vector<Row> rows;
  if (always && arguments[0].isNull()) {
    rows = outcomesOf(connection, handles, emptyGroup(arguments[1]));
  } else {
    try {
      ByteReader in(arguments.empty() ? std::string_view() : arguments[0].bytes());
      exists = in.value();
      for (std::size_t left = in.length(); left > 0; --left) rows.push_back(in.row());
    } catch (const Error&) {
      throw Error(Reason::invalid, "bst_unfold takes the result of bst_fold");
    }
  }
  for (Row& row : rows) {
    row.resize(1 + sql::maxAggregates);
    if (!always) row[0] = sqlCombine<&Algebra::both, Condition::always>(connection, {row[0], exists});
  }
  std::erase_if(rows, [](const Row& row) { return row[0] == Value::integer(0); });
  return rows;
}

// SQLite keeps a group's address for us. It calls `finish` even after an error, when only the memory is to be
// freed.
template <typename Group>
struct GroupCallbacks {
  struct Slot {
    Group* group;
    bool failed;
  };

  static Connection& connectionOf(sqlite3_context* context) {
    return **static_cast<ConnectionPtr*>(sqlite3_user_data(context));
  }

  static void step(sqlite3_context* context, int count, sqlite3_value** values) noexcept {
    guarded(&connectionOf(context), context, [&] {
      auto* slot = static_cast<Slot*>(sqlite3_aggregate_context(context, sizeof(Slot)));
      if (slot == nullptr) throw std::bad_alloc();
      slot->failed = true;
      if (slot->group == nullptr) slot->group = std::make_unique<Group>(connectionOf(context)).release();
      slot->group->step({values, static_cast<std::size_t>(count)});
      slot->failed = false;
    });
  }

  static void finish(sqlite3_context* context) noexcept {
    const auto* slot = static_cast<Slot*>(sqlite3_aggregate_context(context, 0));
    const std::unique_ptr<Group> group(slot != nullptr ? slot->group : nullptr);
    if (slot != nullptr && slot->failed) return;
    guarded(&connectionOf(context), context,
            [&] { (group ? group->finish() : Group::ofNoRows()).giveTo(context); });
  }

  static void add(const ConnectionPtr& connection, const char* name) {
    require(*connection, sqlite3_create_function_v2(
                             connection->database().handle(), name, -1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                             new ConnectionPtr(connection), nullptr, step, finish,
                             [](void* kept) { delete static_cast<ConnectionPtr*>(kept); }));
  }
};

}  // namespace

void addRewrittenFunctions(const ConnectionPtr& connection) {
  addFunction(connection,
              {"bst_and", 1, -1, SQLITE_DIRECTONLY, sqlCombine<&Algebra::both, Condition::always>});
  addFunction(connection,
              {"bst_or", 1, -1, SQLITE_DIRECTONLY, sqlCombine<&Algebra::either, Condition::never>});
  addFunction(connection,
              {"bst_not", 1, 1, SQLITE_DIRECTONLY, sqlCombine<&Algebra::without, Condition::always>});
  addFunction(connection, {"bst_text", 1, 1, SQLITE_DIRECTONLY, sqlText});
  GroupCallbacks<AnyGroup>::add(connection, "bst_any");
  GroupCallbacks<FoldGroup>::add(connection, "bst_fold");
  std::vector<std::string> columns{"bst_when"};
  for (std::size_t i = 1; i <= sql::maxAggregates; ++i) columns.push_back("value" + std::to_string(i));
  addTableFunction(connection, {"bst_unfold", std::move(columns), 2, SQLITE_VTAB_DIRECTONLY, sqlUnfold});
}

}  // namespace bst
