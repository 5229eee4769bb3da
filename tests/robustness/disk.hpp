// Files in memory that know what has been synced.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/dice.hpp"

namespace bst::test {

// An empty file counts as absent, as it does for SQLite.
class DiskFile {
 public:
  const std::string& bytes() const { return current_; }

  void write(std::size_t offset, std::string bytes) { record({offset, std::move(bytes)}); }
  void truncate(std::size_t size) { record({size, std::nullopt}); }
  void sync();

  // Each unsynced change is kept, dropped or torn.
  DiskFile afterPowerLoss(Dice& dice) const;

 private:
  struct Change {
    std::size_t offset;
    std::optional<std::string> bytes;  // nothing for a truncation
  };

  static void apply(const Change& change, std::string& content);
  void record(Change change);

  std::string current_;
  std::string synced_;
  std::vector<Change> unsynced_;
};

using Disk = std::map<std::string, DiskFile>;

Disk afterPowerLoss(const Disk& disk, Dice& dice);

}  // namespace bst::test
