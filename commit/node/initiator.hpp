// The initiator's part in a transaction: completes the commit tree, and calls rounds until one commits.
#pragma once

#include <optional>
#include <string>

#include "commit/node/work.hpp"

namespace bistate::commit {

class Initiator {
 public:
  // It refers to all four.
  Initiator(Site& site, const TransactionId& id, Entry& entry, Work& work);

  void receive(const std::string& from, const Report& report);
  void tick();
  void learn(Serial round, Outcome outcome);

  // No further round will start.
  void giveUp(const std::string& reason);

  // Aborts the transaction, or returns a round that the caller must start, or waits.
  std::optional<Round> advance();

 private:
  bool gathering() const { return !entry_.closed && !initiative_.voting; }
  Survey survey() const;
  void voidRound();
  void end(Outcome outcome);

  Site& site_;
  const TransactionId& id_;
  Entry& entry_;
  Initiative& initiative_;
  Work& work_;
  CommitTree tree_;
  Millis waited_ = 0;
};

}  // namespace bistate::commit
