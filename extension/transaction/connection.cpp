#include "transaction/connection.hpp"

#include "rewriter/names.hpp"

namespace bst {

Participant& Connection::participant(const std::string& schema) {
  if (schema.find('\0') != std::string::npos || sqlite3_txn_state(database_.handle(), schema.c_str()) < 0) {
    throw Error(Reason::unknown, "no file is attached as " + sql::quoteText(schema));
  }
  for (const auto& known : participants_) {
    if (sql::sameName(known->file().name(), schema)) return *known;
  }
  return *participants_.emplace_back(std::make_unique<Participant>(database_, meter_, cases, schema));
}

bool Connection::inReadPhase() const {
  return std::any_of(participants_.begin(), participants_.end(), [&](const auto& known) {
    return known->draft() && sqlite3_txn_state(database_.handle(), known->file().name().c_str()) >= 0;
  });
}

std::size_t Connection::slotOf(const Participant& file) const {
  std::size_t slot = 0;
  while (participants_.at(slot).get() != &file) ++slot;
  return slot;
}

Participant* Connection::participantAt(std::size_t slot) const {
  return slot < participants_.size() ? participants_[slot].get() : nullptr;
}

Participant& Connection::enter(const std::string& schema) {
  Participant& file = participant(schema);
  file.tidy();
  file.reread();
  return file;
}

}  // namespace bst
