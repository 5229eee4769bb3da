#include "commit/sim/host.hpp"

#include <utility>

#include "commit/node/database.hpp"

namespace bistate::commit::sim {

Host::Host(std::string name, const std::string& setupSql, int periodMs)
    : name_(std::move(name)), periodMs_(periodMs), disk_(setupSql) {
  restart();
}

void Host::define(const std::string& procedure, Routine routine) {
  routines_[procedure] = std::move(routine);
  install(procedure);
}

void Host::install(const std::string& procedure) {
  const bst_procedure trampoline = [](void* context, bst_call* call, sqlite3* db, const void* data,
                                      size_t size) {
    try {
      return (*static_cast<Routine*>(context))(call, db, std::string(static_cast<const char*>(data), size));
    } catch (const Error& error) {
      return error.code();
    }
  };
  expect(bst_node_register(node(), procedure.c_str(), trampoline, &routines_.at(procedure)));
}

void Host::crash() {
  node_.reset();
  db_.reset();
}

void Host::restart() {
  if (isUp()) return;
  db_ = disk_.connect();
  bst_node* opened = nullptr;
  const int code = bst_node_open(db(), nullptr, name_.c_str(), &opened);
  node_.reset(opened);
  expect(code);
  expect(bst_node_configure(node(), BST_NODE_PERIOD_MS, periodMs_));
  for (const auto& routine : routines_) install(routine.first);
}

std::vector<Parcel> Host::drain() const {
  std::vector<Parcel> parcels;
  for (bst_node_message message; bst_node_poll(node(), &message) != 0;) {
    parcels.push_back({name_, message.to, std::string(static_cast<const char*>(message.data), message.size)});
  }
  return parcels;
}

bst_node_report Host::status(const std::string& initiator, const std::string& transaction) const {
  bst_node_report report{};
  expect(bst_node_status(node(), initiator.c_str(), transaction.c_str(), &report));
  return report;
}

void Host::expect(int code) const {
  if (code != SQLITE_OK) throw Error(code, bst_node_errmsg(node()));
}

}  // namespace bistate::commit::sim
