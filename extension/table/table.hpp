// A bst table as one connection has it open.
#pragma once

#include <map>
#include <unordered_map>

#include "table/joined_update.hpp"
#include "table/targets.hpp"

namespace bst {

class Table {
 public:
  // One use of a plan by one prepared statement, and what has been found out about that statement.
  struct Use {
    Plan* plan = nullptr;
    std::shared_ptr<const Targeting> targeting;
    bool plainOperands = false;
    bool safe = false;  // it only reads, or a refusal undoes it
    int quietRuns = 0;
    std::optional<std::uint64_t> certainAt;  // the generation at which all that it reads was certain
  };

  Table(std::shared_ptr<Connection> connection, const std::string& schemaName, std::string name,
        Schema schema);

  Connection& connection() const { return *connection_; }
  Participant& participant() const { return participant_; }
  const std::string& name() const { return name_; }
  const Schema& schema() const { return schema_; }
  Askers& askers() { return askers_; }
  Targets& targets() { return targets_; }

  // Brings the participant up to date, at the start of a scan or a write.
  const std::shared_ptr<StoredTable>& refresh() {
    participant_.refresh();
    return layout_ == participant_.file().header().layout ? stored_ : rebind();
  }
  const std::shared_ptr<StoredTable>& stored() const { return stored_; }

  void bestIndex(sqlite3_index_info& info);
  // The reference lasts until the next call.
  Use& use(int number, const char* description);

  // SQLite writes a row that it was promised is the only one without collecting it first, which is much
  // faster but leaves no room for versions. These make it prepare the running statement again, and run it
  // from its start, with or without the promise.
  [[noreturn]] void withdrawPromises();
  void renewPromiseWhenQuiet(Use& slow);
  void scanStarted() { promises_ = true; }

  // The row that a CHECK is being tried on, or null.
  const Row* probe = nullptr;

  // Where the running UPDATE OR REPLACE has put rows in the place of others.
  std::map<RowId, Condition> movedTo;

  // Set from the first row that an UPDATE ... FROM matches until another UPDATE accepts a row.
  std::shared_ptr<JoinedUpdate> joined;

  int openCursors = 0;

  // The last UPDATE was promised one row for each scan.
  bool promisedOne = false;

 private:
  const std::shared_ptr<StoredTable>& rebind();

  std::shared_ptr<Connection> connection_;
  Participant& participant_;
  std::string name_;
  Schema schema_;
  Askers askers_;
  Targets targets_;
  std::shared_ptr<StoredTable> stored_;
  std::int64_t layout_ = -1;

  std::map<std::string, Plan, std::less<>> plans_;
  std::unordered_map<int, Use> uses_;
  int nextUse_ = 0;
  bool promises_ = true;  // false from a withdrawal until the statement runs again
};

}  // namespace bst
