// The node's log: three ordinary tables in the application's file.
//
//   bistate_node              one row: the format, the site, how often a node was opened, the last serial
//   bistate_node_transaction  an Entry, its stage in words, and whether it still needs ticks
//   bistate_node_round        a RoundEntry
//
// Entries are encoded as on the wire, and followed by their checksum.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "commit/node/database.hpp"
#include "commit/node/entry.hpp"

namespace bistate::commit {

// Apart from the constructor and the readers, every call belongs inside the caller's transaction.
class Log {
 public:
  static constexpr std::int64_t kFormat = 1;

  // Creates the tables if they are missing, and takes the log over from any earlier node.
  Log(sqlite3* db, const std::string& schema, const std::string& site);

  // Throws if another node has taken over, or if the connection is not as fitness.hpp demands.
  void checkWritable() const;

  Serial nextSerial();

  std::optional<TransactionId> find(const std::string& initiator,
                                    const std::string& name) const;  // the latest
  std::vector<TransactionId> unfinished() const;
  std::optional<Entry> load(const TransactionId& id) const;
  std::vector<RoundEntry> loadRounds(const TransactionId& id) const;

  // Writes nothing if nothing has changed.
  void save(const TransactionId& id, const Entry& entry, bool unfinished);
  void save(const TransactionId& id, const RoundEntry& entry);
  void erase(const TransactionId& id);

 private:
  sqlite3* db_;
  std::string schema_;
  std::string node_;  // these three are quoted for SQL
  std::string transactions_;
  std::string rounds_;
  std::int64_t opening_ = 0;
};

}  // namespace bistate::commit
