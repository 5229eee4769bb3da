// While PRAGMA foreign_keys is on, a write that a foreign key would govern is refused.
#pragma once

#include "table/table.hpp"

namespace bst {

class ForeignKeys {
 public:
  explicit ForeignKeys(Table& table) : table_(table) {}

  // `replaces`: the write may delete other rows, as under OR REPLACE. A put may still lack its id. An update
  // that changes the id gives `newId`. Throws `unsupported`.
  void admit(const Change& change, bool replaces, std::optional<RowId> newId = std::nullopt);

 private:
  Table& table_;
};

}  // namespace bst
