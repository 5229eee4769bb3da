// UPDATE ... FROM. SQLite gives it no statement journal on a virtual table, so it must undo itself when it
// fails, and it writes a row once for every match.
#pragma once

#include <map>
#include <set>

#include "transaction/participant.hpp"

namespace bst {

class JoinedUpdate {
 public:
  // Matches are counted only where it is certain which statement is running.
  JoinedUpdate(Participant& participant, bool countsMatches, bool mustUndo);

  void matched(std::int64_t rowid) {
    if (countsMatches_) ++matches_[rowid];
  }

  // An ordinary table takes only a row's last match.
  bool isLastMatch(std::int64_t rowid);

  // Whether SQLite would keep the earlier rows after a failure. If so, every write must be announced.
  bool mustUndo() const { return mustUndo_; }
  void willWrite(const Changes& changes);
  void undo();

 private:
  Participant& participant_;
  bool countsMatches_;
  bool mustUndo_;
  std::map<std::int64_t, std::int64_t> matches_;
  std::size_t heldBack_;
  std::set<std::pair<TableId, RowId>> written_;
  Changes inverse_;
};

}  // namespace bst
