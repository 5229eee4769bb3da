// A site's work for one transaction: executes its branch of the commit tree, and stands for it in the rounds.
//
// Each execution is a global transaction of its own in the database, since a prepared one cannot restart.
// It votes yes only in a round whose roster names it, so a round commits exactly the executions that the
// initiator found to be a complete tree, and all of them had ended before any was prepared.
#pragma once

#include <string>

#include "commit/node/site.hpp"

namespace bistate::commit {

class Work {
 public:
  // It refers to all three.
  Work(Site& site, const TransactionId& id, Entry& entry) : site_(site), id_(id), entry_(entry) {}

  void invoke(const Invoke& invoke);
  void leaveRound(Serial round);  // repeats the execution, if the round has used it up
  void tick();

  Vote vote(const Round& round);
  void learn(Serial round, Outcome outcome);

  // Both drop the work, and do nothing while it is in doubt. Withdrawing also tells the initiator, and again
  // whenever it asks.
  void close(Outcome outcome);
  void withdraw();

 private:
  bool inDoubt() const { return entry_.bound != Serial::none; }
  bool withdrawn() const { return entry_.closed && !entry_.branch.report().failure.empty(); }
  void reportWithdrawal();
  std::string gidOf(Serial execution) const;
  void discard();
  void refresh();
  std::string exceededLimit() const;
  void adopt(Serial serial, std::vector<Result> results);
  void report();

  Site& site_;
  const TransactionId& id_;
  Entry& entry_;
  unsigned quietTicks_ = 0;
};

}  // namespace bistate::commit
