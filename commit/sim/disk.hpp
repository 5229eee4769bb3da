// A Bistate database in memory that outlives its connections, as a file would.
#pragma once

#include <sqlite3.h>

#include <memory>
#include <string>

namespace bistate::commit::sim {

struct CloseConnection {
  void operator()(sqlite3* db) const { sqlite3_close(db); }
};
using Connection = std::unique_ptr<sqlite3, CloseConnection>;

class Disk {
 public:
  explicit Disk(const std::string& setupSql);
  Disk(const Disk&) = delete;
  Disk& operator=(const Disk&) = delete;

  Connection connect() const;

 private:
  std::string uri_;
  Connection keeper_;
};

}  // namespace bistate::commit::sim
