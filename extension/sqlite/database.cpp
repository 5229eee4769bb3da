#include "sqlite/database.hpp"

#include <new>
#include <utility>

namespace bst {
namespace {

constexpr std::size_t kSpareQueries = 512;

void checkBinding(int code) {
  if (code != SQLITE_OK) throw Error(code, sqlite3_errstr(code));
}

// Bistate's own SQL names only what Bistate has created.
Error asDamage(const Error& error) {
  const std::string_view message = error.what();
  const bool missing = message.starts_with("no such table") || message.starts_with("no such column") ||
                       message.starts_with("table ");
  const bool damage = (error.code() == SQLITE_ERROR && missing) ||
                      error.code() == SQLITE_CONSTRAINT_PRIMARYKEY ||
                      error.code() == SQLITE_CONSTRAINT_UNIQUE;
  return damage ? Error(Reason::corrupt, std::string("a shadow table is damaged: ") + error.what()) : error;
}

}  // namespace

Statement::~Statement() {
  if (query_) {
    database_->takeBack(query_, handle_);
  } else if (handle_ != nullptr) {
    sqlite3_finalize(handle_);
  }
}

void Statement::swap(Statement& other) noexcept {
  std::swap(database_, other.database_);
  query_.swap(other.query_);
  std::swap(handle_, other.handle_);
}

void Statement::bindAt(int index, const Value& value) {
  switch (value.type()) {
    case SQLITE_INTEGER:
      return bindAt(index, value.asInteger());
    case SQLITE_FLOAT:
      return checkBinding(sqlite3_bind_double(handle_, index, value.asReal()));
    case SQLITE_TEXT:
      return bindAt(index, value.bytes());
    case SQLITE_BLOB:
      return checkBinding(
          sqlite3_bind_blob64(handle_, index, value.bytes().data(), value.bytes().size(), SQLITE_TRANSIENT));
    default:
      return checkBinding(sqlite3_bind_null(handle_, index));
  }
}

void Statement::bindAt(int index, const std::string& text) {
  checkBinding(sqlite3_bind_text64(handle_, index, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Statement::bindAt(int index, std::int64_t number) {
  checkBinding(sqlite3_bind_int64(handle_, index, number));
}

std::int64_t Statement::run(std::int64_t* insertedId) {
  sqlite3* db = database_->handle_;
  const sqlite3_int64 rowid = sqlite3_last_insert_rowid(db);
  const std::int64_t before = database_->hostChanges();
  int code = SQLITE_ROW;
  while (code == SQLITE_ROW) code = sqlite3_step(handle_);
  const std::int64_t changed = database_->hostChanges() - before;
  database_->ownChanges_ += changed;
  const sqlite3_int64 inserted = sqlite3_last_insert_rowid(db);
  if (insertedId != nullptr) *insertedId = inserted;
  if (inserted != rowid) sqlite3_set_last_insert_rowid(db, rowid);
  if (code != SQLITE_DONE) fail();
  return changed;
}

bool Statement::fail() const { throw query_ ? asDamage(database_->error()) : database_->error(); }

// SQLite converts in place, and only values that belong to a connection, so it is given one of its own.
Value Database::convert(const Value& value, Affinity affinity) {
  if (!echo_) echo_ = query("SELECT ?1");
  Statement echo = use(echo_);
  echo.bind(value).step();
  return Value::convert(sqlite3_column_value(echo.handle(), 0), affinity);
}

Error Database::error() const { return {sqlite3_extended_errcode(handle_), sqlite3_errmsg(handle_)}; }

Query Database::query(const std::string& sql) {
  if (const auto found = queries_.find(sql); found != queries_.end()) return found->second;
  if (queries_.size() >= trimAt_ + kSpareQueries) {
    finalizeIdle();
    std::erase_if(queries_, [](const auto& entry) { return entry.second.use_count() == 1; });
    trimAt_ = queries_.size();
  }
  return queries_.emplace(sql, std::make_shared<Prepared>(Prepared{sql, {}})).first->second;
}

Statement Database::use(const Query& query) {
  if (!query->idle.empty()) {
    sqlite3_stmt* statement = query->idle.back();
    query->idle.pop_back();
    return {*this, query, statement};
  }
  if (!anchored_) sqlite3_finalize(compile(std::string("SELECT 1 FROM ") + kAnchor, 0));
  Statement statement(*this, nullptr, compile(query->sql, SQLITE_PREPARE_PERSISTENT));
  query->idle.reserve(query->idle.capacity() + 1);  // so that taking it back cannot fail
  kept_.insert(statement.handle_);
  statement.query_ = query;
  return statement;
}

Statement Database::prepare(const std::string& sql) {
  if (sql.find('\0') != std::string::npos) throw Error(Reason::invalid, "the SQL holds a NUL character");
  const char* tail = nullptr;
  Statement statement(*this, nullptr, compile(sql, 0, &tail));
  while (!statement && *tail != '\0') statement.handle_ = compile(sql, 0, &tail);
  if (!statement) throw Error(Reason::invalid, "the SQL holds no statement");
  while (*tail != '\0') {
    Statement next(*this, nullptr, nullptr);
    const int code = sqlite3_prepare_v2(handle_, tail, -1, &next.handle_, &tail);
    if (code == SQLITE_NOMEM) throw std::bad_alloc();
    if (code != SQLITE_OK || next) throw Error(Reason::invalid, "the SQL holds more than one statement");
  }
  return statement;
}

// Goes on from *tail if that is set.
sqlite3_stmt* Database::compile(const std::string& sql, unsigned flags, const char** tail) {
  const char* start = tail != nullptr && *tail != nullptr ? *tail : sql.c_str();
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v3(handle_, start, -1, flags, &statement, tail) != SQLITE_OK) {
    throw flags == SQLITE_PREPARE_PERSISTENT ? asDamage(error()) : error();
  }
  return statement;
}

void Database::takeBack(const Query& query, sqlite3_stmt* statement) noexcept {
  if (anchored_) {
    sqlite3_reset(statement);
    query->idle.push_back(statement);
  } else {
    kept_.erase(statement);
    sqlite3_finalize(statement);
  }
}

void Database::anchorDisconnected() noexcept {
  anchored_ = false;
  finalizeIdle();
}

// Some hosts finalize every statement before they close, so only those that still exist are finalized here.
void Database::finalizeIdle() noexcept {
  for (auto& [sql, query] : queries_) {
    for (sqlite3_stmt* statement : query->idle) {
      kept_.erase(statement);
      sqlite3_stmt* live = sqlite3_next_stmt(handle_, nullptr);
      while (live != nullptr && live != statement) live = sqlite3_next_stmt(handle_, live);
      const char* text = live != nullptr ? sqlite3_sql(live) : nullptr;
      if (text != nullptr && sql == text) sqlite3_finalize(live);
    }
    query->idle.clear();
  }
}

}  // namespace bst
