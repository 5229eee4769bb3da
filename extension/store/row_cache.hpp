// Undecided rows as they are in the file. Splitting reads the same ones once per case.
#pragma once

#include <unordered_map>

#include "store/row_state.hpp"

namespace bst {

class RowCache {
 public:
  // The pointer lasts until the cache next changes.
  const RowState* find(TableId table, RowId row) const;

  // It is emptied when it is full.
  void put(TableId table, RowState state);
  void erase(TableId table, RowId row) noexcept;
  void clear() noexcept;

 private:
  using Key = std::pair<TableId, RowId>;
  struct Hash {
    std::size_t operator()(const Key& key) const {
      return static_cast<std::size_t>(key.second) + static_cast<std::size_t>(key.first) * 1000003;
    }
  };

  std::unordered_map<Key, RowState, Hash> rows_;
  std::size_t bytes_ = 0;
};

}  // namespace bst
