// RAII over SQLite's API. Errors become Refusal or std::runtime_error.
#pragma once

#include <sqlite3.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "tpcc/workload/session.hpp"

namespace tpcc {

class Connection {
 public:
  explicit Connection(const std::filesystem::path& file);

  sqlite3* handle() const { return db_.get(); }
  void execute(const std::string& sql) const;

  // Throws the connection's current error, unless `code` is SQLITE_OK.
  void check(int code) const;

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> db_;
};

// Must not outlive its connection.
class Statement {
 public:
  Statement(const Connection& connection, const std::string& sql);

  // Runs it to the end, and returns whether there was a row. It is reset whatever happens.
  bool run(Row parameters = {}, const RowVisitor& visit = {});

  // Steps a statement without parameters. The row is empty at the end, and valid until the next call.
  Row next();

 private:
  void bind(Row parameters);

  const Connection& connection_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
  std::vector<Value> row_;
};

}  // namespace tpcc
