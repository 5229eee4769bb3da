// An SQLite VFS over a Disk, whose every operation a test can watch or fail.
#pragma once

#include <functional>
#include <string>

#include "tests/robustness/disk.hpp"
#include "tests/support/connection.hpp"

namespace bst::test {

// It takes no locks and shares no memory, so it serves one connection at a time. It must outlive that.
class MemoryVfs {
 public:
  enum class Operation { read, write, sync, truncate, lock };

  explicit MemoryVfs(Disk content = {});
  ~MemoryVfs();
  MemoryVfs(const MemoryVfs&) = delete;
  MemoryVfs& operator=(const MemoryVfs&) = delete;

  Connection connect() const { return Connection("/test.db", Connection::Kind::bistate, name_.c_str()); }

  Disk disk;

  // Called before each operation, which fails with any code but SQLITE_OK. Deleting a file truncates it.
  std::function<int(Operation)> before;

 private:
  std::string name_;
  sqlite3_vfs vfs_;
};

}  // namespace bst::test
