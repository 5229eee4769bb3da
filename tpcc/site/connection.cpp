#include "tpcc/site/connection.hpp"

#include <bistate.h>

namespace tpcc {
namespace {

// Anything but NULL or an integer reads as text, so that a REAL never passes for the integer beside it.
Value columnValue(sqlite3_stmt* statement, int column) {
  sqlite3_value* value = sqlite3_column_value(statement, column);
  const int type = sqlite3_value_type(value);
  if (type == SQLITE_NULL) return Null();
  if (type == SQLITE_INTEGER) return static_cast<Int>(sqlite3_value_int64(value));
  const auto* characters = reinterpret_cast<const char*>(sqlite3_value_text(value));
  return std::string_view(characters, sqlite3_value_bytes(value));
}

}  // namespace

Connection::Connection(const std::filesystem::path& file) : db_(nullptr, sqlite3_close) {
  sqlite3* db = nullptr;
  const int code = sqlite3_open_v2(file.c_str(), &db,
                                   SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  db_.reset(db);
  if (code != SQLITE_OK)
    throw std::runtime_error("cannot open " + file.string() + ": " + sqlite3_errstr(code));
}

void Connection::execute(const std::string& sql) const {
  check(sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Connection::check(int code) const {
  if (code == SQLITE_OK) return;
  const std::string message = sqlite3_errmsg(handle());
  switch (bst_errreason(handle())) {
    case BST_REASON_UNDECIDED:
      throw Refusal(Refusal::Reason::Undecided, message);
    case BST_REASON_LIMIT:
      throw Refusal(Refusal::Reason::Limit, message);
    case BST_REASON_BLOCKED:
      throw Refusal(Refusal::Reason::Blocked, message);
    case BST_REASON_CONFLICT:
      throw Refusal(Refusal::Reason::Conflict, message);
    default:
      throw std::runtime_error(message);
  }
}

Statement::Statement(const Connection& connection, const std::string& sql)
    : connection_(connection), statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* statement = nullptr;
  connection.check(sqlite3_prepare_v3(connection.handle(), sql.c_str(), -1, SQLITE_PREPARE_PERSISTENT,
                                      &statement, nullptr));
  statement_.reset(statement);
  row_.resize(sqlite3_column_count(statement));
}

void Statement::bind(Row parameters) {
  int index = 0;
  for (const Value& value : parameters) {
    ++index;
    if (const auto* number = std::get_if<Int>(&value)) {
      connection_.check(sqlite3_bind_int64(statement_.get(), index, *number));
    } else if (const auto* chars = std::get_if<std::string_view>(&value)) {
      connection_.check(sqlite3_bind_text(statement_.get(), index, chars->data(),
                                          static_cast<int>(chars->size()), SQLITE_STATIC));
    } else {
      connection_.check(sqlite3_bind_null(statement_.get(), index));
    }
  }
}

bool Statement::run(Row parameters, const RowVisitor& visit) {
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> reset(statement_.get(), sqlite3_reset);
  bind(parameters);
  bool found = false;
  for (Row row = next(); !row.empty(); row = next()) {
    found = true;
    if (visit) visit(row);
  }
  return found;
}

Row Statement::next() {
  const int code = sqlite3_step(statement_.get());
  if (code == SQLITE_DONE) return {};
  if (code != SQLITE_ROW) connection_.check(code);
  for (int column = 0; column < std::ssize(row_); ++column)
    row_[column] = columnValue(statement_.get(), column);
  return row_;
}

}  // namespace tpcc
