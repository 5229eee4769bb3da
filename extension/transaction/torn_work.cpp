#include "transaction/torn_work.hpp"

#include "rewriter/token.hpp"

namespace bst {
namespace {

// Whether a running statement is a ROLLBACK, or says OR ROLLBACK.
bool asksForRollback(const Database& database) noexcept {
  bool asks = false;
  try {
    database.forEachRunning([&](sqlite3_stmt* statement) {
      const char* text = sqlite3_sql(statement);
      const std::vector<sql::Token> tokens = sql::tokenize(text != nullptr ? text : "");
      for (std::size_t i = 0; i < tokens.size(); ++i)
        asks = asks || (tokens[i].is("rollback") && (i == 0 || tokens[i - 1].isOneOf("or ;")));
    });
  } catch (const std::bad_alloc&) {
    return false;
  }
  return asks;
}

}  // namespace

// One that was activated in this transaction vanishes with it, and its id is handed out again.
void TornWork::changed(std::int64_t id) {
  if (inHostTransaction_ && id > firstActivated_ && (ids_.empty() || ids_.back() != id)) ids_.push_back(id);
}

void TornWork::rolledBack() noexcept {
  if (ids_.size() > torn_ && !asksForRollback(database_)) torn_ = ids_.size();
}

void TornWork::ended() noexcept {
  while (ids_.size() > torn_) ids_.pop_back();
  firstActivated_ = kNone;
}

bool TornWork::contains(std::int64_t id) const {
  return std::count(ids_.begin(), ids_.begin() + static_cast<std::ptrdiff_t>(torn_), id) > 0;
}

}  // namespace bst
