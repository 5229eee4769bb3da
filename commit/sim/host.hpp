// A simulated device: a real database and its node, driven through the C API.
#pragma once

#include <bistate_commit.h>

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "commit/sim/disk.hpp"

namespace bistate::commit::sim {

struct Parcel {
  std::string from;
  std::string to;
  std::string bytes;
};

class Host {
 public:
  // It may throw the Error of a statement.
  using Routine = std::function<int(bst_call*, sqlite3*, const std::string& arguments)>;

  Host(std::string name, const std::string& setupSql, int periodMs);

  void define(const std::string& procedure, Routine routine);

  // Closes the node and its connection, with the messages that were not drained, and opens them again.
  void crash();
  void restart();
  bool isUp() const { return node_ != nullptr; }

  const std::string& name() const { return name_; }
  sqlite3* db() const { return db_.get(); }
  bst_node* node() const { return node_.get(); }
  const Disk& disk() const { return disk_; }

  std::vector<Parcel> drain() const;
  bst_node_report status(const std::string& initiator, const std::string& transaction) const;

  // Throws the node's error unless `code` is SQLITE_OK.
  void expect(int code) const;

 private:
  struct CloseNode {
    void operator()(bst_node* node) const { bst_node_close(node); }
  };

  void install(const std::string& procedure);

  std::string name_;
  int periodMs_;
  Disk disk_;
  std::map<std::string, Routine> routines_;
  Connection db_;
  std::unique_ptr<bst_node, CloseNode> node_;
};

}  // namespace bistate::commit::sim
