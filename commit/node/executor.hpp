// The node's side of the extension: runs procedures as one global transaction, and votes and decides on it.
#pragma once

#include <bistate.h>

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "commit/protocol/message.hpp"
#include "commit/tree/call.hpp"

namespace bistate::commit {

// What a procedure fills in. A failure counts even if it then returns SQLITE_OK.
struct Invocation {
  Result result;
  std::string failure;
};

// Returns an SQLite code.
using Procedure = std::function<int(Invocation&, const std::string& arguments)>;

struct Execution {
  enum class Status : std::uint8_t { adjourned, failed, postponed };

  Status status = Status::postponed;
  std::vector<Result> results;  // one per call
  std::string failure;
};

// A procedure has ended the caller's transaction, as INSERT OR ROLLBACK does. The message is its failure.
struct Unwound : std::runtime_error {
  Unwound(std::string execution, const std::string& failure)
      : std::runtime_error(failure), gid(std::move(execution)) {}

  std::string gid;
};

// Every call belongs inside the caller's transaction, and throws if the database itself fails.
class Executor {
 public:
  Executor(sqlite3* db, std::string schema);

  void define(const std::string& name, Procedure procedure);
  bool defines(const std::string& name) const { return procedures_.contains(name); }

  // Leaves `gid`, which must be new, adjourned. Otherwise it leaves no trace. May throw Unwound.
  Execution run(const std::string& gid, const std::vector<Call>& calls);

  // While a failure is set, run() reports it and runs nothing.
  void foresee(std::optional<std::string> failure) { foreseen_ = std::move(failure); }

  // After a yes, `gid` awaits decide(). After any other vote it is gone.
  Vote prepare(const std::string& gid);
  void decide(const std::string& gid, Outcome outcome);
  void discard(const std::string& gid);  // of one that has not voted

 private:
  struct Batch;

  Execution attempt(const std::string& gid, Batch& batch);
  int invoke(const Call& call, Invocation& invocation) const;
  int runBatch(Batch& batch, bst_case* current) const;
  bool remembers(const std::string& gid) const;
  void expectRefusal(int code) const;

  sqlite3* db_;
  std::string schema_;
  std::map<std::string, Procedure> procedures_;
  std::optional<std::string> foreseen_;
};

}  // namespace bistate::commit
