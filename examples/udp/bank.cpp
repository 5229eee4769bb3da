#include "examples/udp/bank.hpp"

#include <array>
#include <sstream>
#include <stdexcept>

namespace {

constexpr const char* kSchema =
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
    "CREATE VIRTUAL TABLE IF NOT EXISTS account USING bst("
    "  id INTEGER PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0));"
    "INSERT OR IGNORE INTO account VALUES (1, 100)";

int add(sqlite3* db, sqlite3_int64 amount) {
  const std::string sql =
      "UPDATE account SET balance = balance + " + std::to_string(amount) + " WHERE id = 1";
  return sqlite3_exec(db, sql.c_str(), nullptr, nullptr, nullptr);
}

// Arguments: "AMOUNT".
int credit(void* /*context*/, bst_call* call, sqlite3* db, const void* arguments, size_t size) {
  int amount = 0;
  std::istringstream(std::string(static_cast<const char*>(arguments), size)) >> amount;
  return amount > 0 ? add(db, amount) : bst_call_fail(call, "the amount must be positive");
}

// Arguments: "AMOUNT SITE...". Pays the amount to each of the sites.
int payEach(void* /*context*/, bst_call* call, sqlite3* db, const void* arguments, size_t size) {
  std::istringstream order(std::string(static_cast<const char*>(arguments), size));
  int amount = 0;
  if (!(order >> amount)) return bst_call_fail(call, "the order must start with an amount");
  const std::string text = std::to_string(amount);
  sqlite3_int64 total = 0;
  for (std::string site; order >> site; total += amount) {
    const int code = bst_call_invoke(call, site.c_str(), "credit", text.data(), text.size());
    if (code != SQLITE_OK) return code;
  }
  return add(db, -total);
}

}  // namespace

Bank::Bank(const std::string& file, const std::string& site) {
  sqlite3* db = nullptr;
  int code = sqlite3_open(file.c_str(), &db);
  db_.reset(db);
  if (code == SQLITE_OK) code = bst_init(db);
  if (code == SQLITE_OK) code = sqlite3_exec(db, kSchema, nullptr, nullptr, nullptr);
  if (code != SQLITE_OK) throw std::runtime_error(sqlite3_errmsg(db));

  bst_node* node = nullptr;
  code = bst_node_open(db, nullptr, site.c_str(), &node);
  node_.reset(node);
  if (code == SQLITE_OK) code = bst_node_configure(node, BST_NODE_PERIOD_MS, 250);
  if (code == SQLITE_OK) code = bst_node_register(node, "pay", payEach, nullptr);
  if (code == SQLITE_OK) code = bst_node_register(node, "credit", credit, nullptr);
  if (code != SQLITE_OK) throw std::runtime_error(bst_node_errmsg(node));
}

std::string Bank::pay(const std::string& name, const std::string& order, sqlite3_int64 now) {
  const int code =
      bst_node_start(node(), name.c_str(), BST_PROTOCOL_DEFAULT, "pay", order.data(), order.size(), now);
  return code == SQLITE_OK ? "started" : bst_node_errmsg(node());
}

std::string Bank::query(const std::string& sql) {
  const auto appendRow = [](void* context, int count, char** values, char** /*names*/) {
    std::string& rows = *static_cast<std::string*>(context);
    if (!rows.empty()) rows += ", ";
    for (int i = 0; i < count; ++i) rows.append(i == 0 ? "" : "|").append(values[i] ? values[i] : "NULL");
    return 0;
  };
  std::string rows;
  if (sqlite3_exec(db_.get(), sql.c_str(), appendRow, &rows, nullptr) != SQLITE_OK)
    return sqlite3_errmsg(db_.get());
  return rows.empty() ? "ok" : rows;
}

std::string Bank::state(const std::string& initiator, const std::string& name) {
  constexpr std::array kNames{"unknown", "running", "voting", "committed", "aborted"};
  bst_node_report report{};
  const int code = bst_node_status(node(), initiator.c_str(), name.c_str(), &report);
  return code == SQLITE_OK ? kNames.at(report.state) : bst_node_errmsg(node());
}
