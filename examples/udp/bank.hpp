// One site's database and node: a single account, and the two procedures that move money.
#pragma once

#include <bistate_commit.h>

#include <memory>
#include <string>

class Bank {
 public:
  // Throws std::runtime_error.
  Bank(const std::string& file, const std::string& site);

  bst_node* node() const { return node_.get(); }

  // Each returns a line for the user.
  std::string pay(const std::string& name, const std::string& order, sqlite3_int64 now);  // "AMOUNT SITE..."
  std::string query(const std::string& sql);

  // "unknown", "running", "voting", "committed" or "aborted".
  std::string state(const std::string& initiator, const std::string& name);

 private:
  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> db_{nullptr, sqlite3_close};
  std::unique_ptr<bst_node, decltype(&bst_node_close)> node_{nullptr, bst_node_close};
};
