// Assigns row ids: above the id of every row in every world, and of every row that may yet be prepared.
#pragma once

#include <map>

#include "store/stored_table.hpp"

namespace bst {

class Participant;

class RowIds {
 public:
  explicit RowIds(Participant& participant) : participant_(participant) {}

  RowId assign(StoredTable& table);

  // A row with this id has been written.
  void claim(StoredTable& table, RowId row);

  // Before the SQLite transaction commits: tells other connections of the ids that are still held back.
  void publish();

  // The tables have been written.
  void invalidate() noexcept { highest_.clear(); }

  // The SQLite transaction has ended.
  void release() noexcept {
    invalidate();
    reserved_.clear();
  }

 private:
  std::optional<RowId> highestInFile(StoredTable& table);
  std::optional<RowId> highestTaken(StoredTable& table);

  Participant& participant_;
  std::map<TableId, std::optional<RowId>> highest_;  // kept only while writes are held back
  std::map<TableId, RowId> reserved_;
};

}  // namespace bst
