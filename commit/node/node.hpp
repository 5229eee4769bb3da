// Joins the protocols to a database. Each step is one SQLite transaction, which holds the vote or decision
// together with the log's record of it, and whose messages are released only after its commit.
//
// bistate_commit.h states the contract of each call. Failures are thrown as Error.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "commit/node/engagement.hpp"

namespace bistate::commit {

struct Datagram {
  std::string to;
  std::string bytes;
};

class Node {
 public:
  Node(sqlite3* db, const std::string& schema, const std::string& site);
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  const std::string& name() const { return site_.name; }
  Settings& settings() { return site_.settings; }
  void define(const std::string& name, Procedure procedure);

  void start(const std::string& name, Protocol protocol, const std::string& procedure,
             const std::string& arguments, Millis now);
  std::optional<Entry> status(const std::string& initiator, const std::string& name) const;
  void cancel(const std::string& initiator, const std::string& name, Millis now);
  void forget(const std::string& initiator, const std::string& name);

  void receive(const std::optional<std::string>& from, std::string_view bytes, Millis now);
  void tick(Millis now);
  std::optional<Millis> timeout(Millis now) const;
  std::optional<Datagram> poll();

 private:
  struct Pending {
    std::unique_ptr<Engagement> engagement;  // null until it is loaded from the log
    std::optional<Millis> lastTick;          // none if a tick is due at once
  };

  // Gets null if the log has no such transaction, and may create it.
  using Action = std::function<void(std::unique_ptr<Engagement>&)>;

  void transact(const std::function<void(Atomic&)>& body);  // which commits, and may run twice
  void step(Atomic& atomic, const TransactionId& id, Millis now, const Action& action);
  Millis untilTick(const Pending& pending, Millis now) const;
  TransactionId existing(const std::string& initiator, const std::string& name) const;

  sqlite3* db_;
  Site site_;
  std::map<TransactionId, Pending> pending_;
  std::deque<Datagram> outbox_;
};

}  // namespace bistate::commit
