#include "transaction/staging.hpp"

#include "sqlite/length_limit.hpp"
#include "store/stored_table.hpp"

namespace bst {
namespace {

// A staged transaction is decoded by every other connection that reads.
constexpr std::size_t kMostStagedChanges = 256;
constexpr std::size_t kMostStagedBytes = std::size_t{1} << 20;

// In a record, with its part of the header, and as UTF-16.
std::size_t mostBytes(const Value& value) { return 9 + 2 * value.bytes().size(); }

std::size_t mostBytes(const Row& row) {
  std::size_t bytes = 0;
  for (const Value& value : row) bytes += mostBytes(value);
  return bytes;
}

}  // namespace

// A staged row is first built after the vote, when it is too late to find it too long. So SQLite is given a
// row at once if text or a blob could take it past the limit.
bool mayBeStaged(File& file, const Changes& changes) {
  if (changes.empty() || changes.size() > kMostStagedChanges) return false;
  std::size_t written = 0;
  std::size_t longestRow = 0;
  for (const Change& change : changes) {
    bool grows = false;
    written += mostBytes(change.row);
    for (const CellChange& cell : change.cells) {
      written += mostBytes(cell.value);
      grows = grows || !cell.value.bytes().empty();
    }
    if (!grows) continue;
    for (const Version& version : file.table(change.table)->load(change.id).versions)
      longestRow = std::max(longestRow, mostBytes(version.row));
  }
  return written <= kMostStagedBytes && written + longestRow <= lengthLimit(file.database()) / 2;
}

}  // namespace bst
