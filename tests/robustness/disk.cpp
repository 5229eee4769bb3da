#include "tests/robustness/disk.hpp"

#include <algorithm>

namespace bst::test {

void DiskFile::apply(const Change& change, std::string& content) {
  if (!change.bytes) return content.resize(change.offset);
  content.resize(std::max(content.size(), change.offset + change.bytes->size()));
  content.replace(change.offset, change.bytes->size(), *change.bytes);
}

void DiskFile::record(Change change) {
  apply(change, current_);
  unsynced_.push_back(std::move(change));
}

void DiskFile::sync() {
  synced_ = current_;
  unsynced_.clear();
}

DiskFile DiskFile::afterPowerLoss(Dice& dice) const {
  DiskFile left;
  left.current_ = synced_;
  const unsigned lossChance = 25 * dice.below(5);
  for (Change change : unsynced_) {
    if (dice.percent(lossChance)) {
      if (!change.bytes || change.bytes->empty() || dice.percent(60)) continue;
      const std::size_t intact = dice.below(change.bytes->size());
      if (dice.percent(50)) change.bytes->resize(intact);
      for (std::size_t at = intact; at < change.bytes->size(); ++at)
        (*change.bytes)[at] = static_cast<char>(dice.below(256));
    }
    apply(change, left.current_);
  }
  left.sync();
  return left;
}

Disk afterPowerLoss(const Disk& disk, Dice& dice) {
  Disk left;
  for (const auto& [name, file] : disk) left[name] = file.afterPowerLoss(dice);
  return left;
}

}  // namespace bst::test
