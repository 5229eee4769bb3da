#include "transaction/row_ids.hpp"

#include <limits>

#include "transaction/participant.hpp"

namespace bst {
namespace {

constexpr int kRandomAttempts = 100;  // as SQLite does, once the largest id is taken

}  // namespace

std::optional<RowId> RowIds::highestInFile(StoredTable& table) {
  const bool watched = participant_.file().header().unvoted > 0;
  return std::max(table.highestId(), watched ? table.mark(StoredTable::Mark::reserved) : std::nullopt);
}

std::optional<RowId> RowIds::highestTaken(StoredTable& table) {
  std::optional<RowId> highest;
  if (participant_.holdsBack()) {
    participant_.join();
    if (!highest_.contains(table.id())) highest = highestInFile(table);
    highest = highest_.try_emplace(table.id(), highest).first->second;
  } else {
    highest = highestInFile(table);
  }
  if (table.schema().definition.autoincrement) {
    return std::max({highest, table.mark(StoredTable::Mark::sequence), std::optional<RowId>(0)});
  }
  if (!participant_.holdsBack() && participant_.file().header().unvoted == 0) reserved_.clear();
  const auto reserved = reserved_.find(table.id());
  return reserved == reserved_.end() ? highest : std::max(highest, std::optional(reserved->second));
}

RowId RowIds::assign(StoredTable& table) {
  // The cases of a split start from the same id, so that their rows can merge. Rows with a key of their own
  // are matched by that key instead.
  const Schema& schema = table.schema();
  const bool keyed = schema.hasHiddenId() && std::any_of(schema.indexes.begin(), schema.indexes.end(),
                                                         [](const Index& index) { return index.primary; });
  Cases* cases = participant_.cases();
  std::optional<RowId> highest = highestTaken(table);
  if (participant_.buffering() && cases->home == &participant_ && !keyed) {
    highest = cases->highestIds.try_emplace(table.id(), highest).first->second;
  }
  View& view = participant_.view();
  highest = std::max(highest, view.highestId(table.id()));
  if (highest != std::numeric_limits<RowId>::max()) return highest.value_or(0) + 1;

  for (int attempt = 0; attempt < kRandomAttempts && !schema.definition.autoincrement; ++attempt) {
    const RowId row = participant_.file().random();
    if (view.load(table, row).versions.empty()) return row;
  }
  throw Error(SQLITE_FULL, sqlite3_errstr(SQLITE_FULL));
}

void RowIds::claim(StoredTable& table, RowId row) {
  if (table.schema().definition.autoincrement) return table.raiseMark(StoredTable::Mark::sequence, row);
  if (!participant_.holdsBack()) return;
  RowId& reserved = reserved_.try_emplace(table.id(), row).first->second;
  reserved = std::max(reserved, row);
}

void RowIds::publish() {
  if (reserved_.empty()) return;
  participant_.reread();
  File& file = participant_.file();
  if (file.header().unvoted == 0) return;
  ChangeMeter::Count last = participant_.meter().last();
  for (const auto& [id, row] : reserved_) {
    const std::shared_ptr<StoredTable> table = file.findTable(id);
    if (table) table->raiseMark(StoredTable::Mark::reserved, row);
  }
  participant_.meter().restore(std::move(last));
}

}  // namespace bst
