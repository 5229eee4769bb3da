#include "table/table.hpp"

#include <climits>

#include "table/declaration.hpp"

namespace bst {
namespace {

// How often a statement goes the slow way after the last undecided row is gone.
constexpr int kQuietUpdates = 64;

constexpr std::size_t kRememberedUses = 1024;

[[noreturn]] void prepareAgain() {
  throw Error(SQLITE_SCHEMA, "the plan has changed; prepare the statement again");
}

}  // namespace

Table::Table(std::shared_ptr<Connection> connection, const std::string& schemaName, std::string name,
             Schema schema)
    : connection_(std::move(connection)),
      participant_(connection_->participant(schemaName)),
      name_(std::move(name)),
      schema_(std::move(schema)),
      askers_(*connection_, schemaName, name_) {
  participant_.invalidate();
}

const std::shared_ptr<StoredTable>& Table::rebind() {
  const bool bound = stored_ != nullptr;
  stored_ = participant_.file().findTable(name_);
  if (!stored_ || stored_->schema().arguments != schema_.arguments) {
    layout_ = -1;
    if (bound)
      throw Error(Reason::state, name_ + " was altered while this statement was running; run it again");
    throw Error(Reason::corrupt, "the file's list of tables does not match the definition of " + name_);
  }
  layout_ = participant_.file().header().layout;
  return stored_;
}

void Table::bestIndex(sqlite3_index_info& info) {
  for (int i = 0; schema_.definition.withoutRowid && i < info.nConstraint; ++i) {
    const int column = info.aConstraint[i].iColumn;
    if (column >= kRowidColumn && column < kHiddenColumns) throw noRowid(name_);
  }
  Plan plan = makePlan(schema_, info, promises_);
  const std::string description = plan.describe(schema_);
  plans_.try_emplace(description, std::move(plan));
  info.idxStr = sqlite3_mprintf("%s", description.c_str());
  if (info.idxStr == nullptr) throw std::bad_alloc();
  info.needToFreeIdxStr = 1;
  // Once the numbers run out, nothing is remembered about the statements that share the last.
  info.idxNum = nextUse_ < INT_MAX ? nextUse_++ : INT_MAX;
}

Table::Use& Table::use(int number, const char* description) {
  if (const auto known = uses_.find(number); known != uses_.end() && number != INT_MAX) return known->second;
  if (uses_.size() >= kRememberedUses) uses_.clear();
  const auto found = plans_.find(std::string_view(description != nullptr ? description : ""));
  if (found == plans_.end()) prepareAgain();
  return uses_[number] = {&found->second};
}

void Table::withdrawPromises() {
  promises_ = false;
  prepareAgain();
}

void Table::renewPromiseWhenQuiet(Use& slow) {
  slow.quietRuns = participant_.file().header().prepared > 0 ? 0 : slow.quietRuns + 1;
  if (slow.quietRuns > kQuietUpdates) prepareAgain();
}

}  // namespace bst
