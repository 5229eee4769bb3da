// All of a node's part in one transaction: its work, its rounds and, at the initiator, the commit tree.
// Every call belongs inside the host's transaction. After an exception the object must be dropped.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "commit/node/initiator.hpp"
#include "commit/node/work.hpp"
#include "commit/protocol/machine.hpp"

namespace bistate::commit {

class Engagement {
 public:
  // Recovers the rounds that the log holds.
  Engagement(Site& site, TransactionId id, Entry entry);
  Engagement(const Engagement&) = delete;
  Engagement& operator=(const Engagement&) = delete;

  void receive(const std::string& from, const Body& body);
  void tick();
  void cancel();

  // Ends a step: handles what the site has sent to itself, and writes the entry.
  void finishStep();

  bool unfinished() const;

 private:
  struct Seated {
    Round round;
    std::unique_ptr<Machine> machine;
  };

  Seated& takeSeat(const Round& round, Record record);
  void vote(const std::string& from, const Voting& voting);
  void carryOut(const Seated& seated, const Effects& effects);
  bool deliverToSelf();

  Site& site_;
  TransactionId id_;
  Entry entry_;
  Work work_;
  std::unique_ptr<Initiator> initiator_;  // null at the other sites
  std::map<Serial, Seated> rounds_;
};

// Answers for a transaction, or an execution, that this site has forgotten or never had.
void answerAsStranger(Site& site, const TransactionId& id, const std::string& from, const Body& body);

}  // namespace bistate::commit
