// A scratch database for one side of a comparison.
#pragma once

#include <map>
#include <string>

#include "tpcc/site/connection.hpp"
#include "tpcc/site/files.hpp"

namespace bench {

using tpcc::Int;
using tpcc::Store;
using Parameters = tpcc::Session::Parameters;

// A file in WAL mode that is never synced, since waiting for the disk would hide the work that is compared.
// It holds account(id INTEGER PRIMARY KEY, owner TEXT, balance INTEGER), with the ids 1 to `rows`.
class Database {
 public:
  static constexpr Int openingBalance = 1000;

  Database(const Store& store, Int rows);

  // Each statement is prepared once.
  tpcc::Statement& statement(const std::string& sql);
  void run(const std::string& sql, Parameters parameters = {}, const tpcc::RowVisitor& visit = {});
  Int integer(const std::string& sql, Parameters parameters = {});

  // Takes a new global transaction through its work to its vote, and returns its gid.
  std::string prepare(const std::function<void()>& work);
  std::string prepare(const std::string& sql, Parameters parameters) {
    return prepare([&] { run(sql, parameters); });
  }
  void commit(const std::string& gid);
  void abort(const std::string& gid);

  // The bytes of all records in the file, without the slack of its pages.
  Int payloadBytes() { return integer("SELECT sum(payload) FROM dbstat"); }

 private:
  tpcc::ScratchDirectory directory_;
  tpcc::Connection connection_;
  std::map<std::string, tpcc::Statement> statements_;
  Int gids_ = 0;
};

}  // namespace bench
