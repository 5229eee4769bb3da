#include "store/row_cache.hpp"

namespace bst {
namespace {

constexpr std::size_t kCacheBytes = std::size_t{16} << 20;

std::size_t bytesOf(const RowState& state) {
  std::size_t bytes = 2 * sizeof state + state.sums.size() * sizeof(Sum);
  for (const Version& version : state.versions) {
    bytes += sizeof version;
    for (const Value& value : version.row) bytes += sizeof value + value.bytes().size();
  }
  return bytes;
}

}  // namespace

const RowState* RowCache::find(TableId table, RowId row) const {
  const auto found = rows_.find({table, row});
  return found == rows_.end() ? nullptr : &found->second;
}

void RowCache::put(TableId table, RowState state) {
  erase(table, state.id);
  const std::size_t bytes = bytesOf(state);
  if (bytes > kCacheBytes) return;
  if (bytes_ + bytes > kCacheBytes) clear();
  rows_.emplace(Key(table, state.id), std::move(state));
  bytes_ += bytes;
}

void RowCache::erase(TableId table, RowId row) noexcept {
  const auto found = rows_.find({table, row});
  if (found == rows_.end()) return;
  bytes_ -= bytesOf(found->second);
  rows_.erase(found);
}

void RowCache::clear() noexcept {
  if (!rows_.empty()) rows_ = {};
  bytes_ = 0;
}

}  // namespace bst
