// The five transactions (clauses 2.4.2 to 2.8.2), written once for every database.
//
// Cases multiply within one step and add up between steps. So each value that may be open has a step of its
// own, which holds only the statements that depend on it, and totals are changed by `c = c + ?` without being
// read.
#pragma once

#include <algorithm>
#include <vector>

#include "tpcc/workload/input.hpp"
#include "tpcc/workload/session.hpp"

namespace tpcc {

// What the client is shown. In any one world, each part is one of its alternatives.
struct Screen {
  std::vector<Alternatives> parts;
  bool rollBack = false;  // the transaction asks for it

  void show(Alternatives part) { parts.push_back(std::move(part)); }
  bool hasAlternatives() const {
    return std::any_of(parts.begin(), parts.end(), [](const Alternatives& part) { return part.size() > 1; });
  }
};

// The caller begins and ends the database's transaction.
Screen transact(Session& session, const NewOrder& input);
Screen transact(Session& session, const Payment& input);
Screen transact(Session& session, const OrderStatus& input);
Screen transact(Session& session, const Delivery& input);
Screen transact(Session& session, const StockLevel& input);

inline Screen transactAny(Session& session, const Input& input) {
  return std::visit([&](const auto& kind) { return transact(session, kind); }, input);
}

}  // namespace tpcc
