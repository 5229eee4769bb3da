#include "commit/node/node.hpp"

#include <algorithm>
#include <exception>
#include <utility>

#include "commit/wire/codec.hpp"

namespace bistate::commit {

Node::Node(sqlite3* db, const std::string& schema, const std::string& site)
    : db_(db), site_{site, Log(db, schema, site), Executor(db, schema)} {
  for (const TransactionId& id : site_.log.unfinished()) pending_[id];
}

void Node::define(const std::string& name, Procedure procedure) {
  site_.executor.define(name, std::move(procedure));
}

void Node::start(const std::string& name, Protocol protocol, const std::string& procedure,
                 const std::string& arguments, Millis now) {
  if (!site_.executor.defines(procedure))
    throw Error(SQLITE_ERROR, "bst: unknown: no procedure " + procedure);
  transact([&](Atomic& atomic) {
    if (site_.log.find(site_.name, name))
      throw wrongState("a transaction " + name + " has already started here");
    const TransactionId id{site_.name, site_.log.nextSerial(), name};
    step(atomic, id, now, [&](std::unique_ptr<Engagement>& engagement) {
      engagement =
          std::make_unique<Engagement>(site_, id, Entry{.created = id.serial, .initiative = {protocol}});
      const Call root{{}, site_.name, procedure, arguments};
      engagement->receive(site_.name, Invoke{root.id.caller, id.serial, {root}});
    });
  });
}

std::optional<Entry> Node::status(const std::string& initiator, const std::string& name) const {
  const std::optional<TransactionId> id = site_.log.find(initiator, name);
  return id ? site_.log.load(*id) : std::nullopt;
}

void Node::cancel(const std::string& initiator, const std::string& name, Millis now) {
  transact([&](Atomic& atomic) {
    const TransactionId id = existing(initiator, name);
    if (initiator != site_.name && site_.log.load(id).value_or(Entry{}).stage() == Stage::voting) {
      throw wrongState(initiator + "/" + name + " has voted here, and must wait for its decision");
    }
    step(atomic, id, now, [](auto& engagement) { engagement->cancel(); });
  });
}

void Node::forget(const std::string& initiator, const std::string& name) {
  transact([&](Atomic& atomic) {
    const TransactionId id = existing(initiator, name);
    const std::vector<TransactionId> unfinished = site_.log.unfinished();
    if (std::find(unfinished.begin(), unfinished.end(), id) != unfinished.end()) {
      throw Error(SQLITE_BUSY, "bst: blocked: " + initiator + "/" + name + " has not finished; retry later");
    }
    site_.log.erase(id);
    atomic.commit();
  });
}

void Node::receive(const std::optional<std::string>& from, std::string_view bytes, Millis now) {
  Frame frame;
  try {
    frame = decodeFrame(bytes);
    if (frame.to != site_.name) throw Malformed("it is for the site " + frame.to);
    if (from && frame.from != *from) throw Malformed("it came from " + *from + ", but names " + frame.from);
  } catch (const Malformed& cause) {
    throw invalid(std::string("a message was dropped: ") + cause.what());
  }

  const TransactionId& id = frame.transaction;
  transact([&](Atomic& atomic) {
    step(atomic, id, now, [&](std::unique_ptr<Engagement>& engagement) {
      if (!engagement && id.initiator != site_.name && std::holds_alternative<Invoke>(frame.body)) {
        engagement = std::make_unique<Engagement>(site_, id, Entry{.created = site_.log.nextSerial()});
      }
      if (engagement) {
        engagement->receive(frame.from, frame.body);
      } else {
        answerAsStranger(site_, id, frame.from, frame.body);
      }
    });
  });
}

void Node::tick(Millis now) {
  std::vector<TransactionId> due;
  for (auto& [id, pending] : pending_) {
    if (untilTick(pending, now) > 0) continue;
    pending.lastTick = now;
    due.push_back(id);
  }
  std::exception_ptr firstError;
  for (const TransactionId& id : due) {
    try {
      transact([&](Atomic& atomic) {
        step(atomic, id, now, [](const auto& engagement) {
          if (engagement) engagement->tick();
        });
      });
    } catch (const Error&) {
      if (!firstError) firstError = std::current_exception();
    }
  }
  if (firstError) std::rethrow_exception(firstError);
}

std::optional<Millis> Node::timeout(Millis now) const {
  std::optional<Millis> soonest;
  for (const auto& [id, pending] : pending_) {
    const Millis wait = untilTick(pending, now);
    soonest = std::min(wait, soonest.value_or(wait));
  }
  return soonest;
}

std::optional<Datagram> Node::poll() {
  if (outbox_.empty()) return std::nullopt;
  Datagram next = std::move(outbox_.front());
  outbox_.pop_front();
  return next;
}

// A procedure that rolls the transaction back takes the whole step with it. So the step is taken again, with
// that failure in the procedure's place.
void Node::transact(const std::function<void(Atomic&)>& body) {
  const auto attempt = [&](const Unwound* earlier) {
    Atomic atomic(db_, Atomic::Scope::transaction);
    if (earlier != nullptr) site_.executor.discard(earlier->gid);  // it may have been left in its read phase
    site_.log.checkWritable();
    site_.executor.foresee(earlier != nullptr ? std::optional<std::string>(earlier->what()) : std::nullopt);
    body(atomic);
  };
  try {
    attempt(nullptr);
  } catch (const Unwound& unwound) {
    attempt(&unwound);
  }
}

// If anything fails, the engagement is dropped and later recovers from the log, as after a crash.
void Node::step(Atomic& atomic, const TransactionId& id, Millis now, const Action& action) {
  site_.posted.clear();
  Pending& pending = pending_.try_emplace(id, Pending{nullptr, now}).first->second;
  std::unique_ptr<Engagement> engagement = std::move(pending.engagement);
  if (!engagement) {
    if (std::optional<Entry> entry = site_.log.load(id)) {
      engagement = std::make_unique<Engagement>(site_, id, std::move(*entry));
    }
  }
  action(engagement);
  if (engagement) engagement->finishStep();
  atomic.commit();

  if (engagement && engagement->unfinished()) {
    pending.engagement = std::move(engagement);
  } else {
    pending_.erase(id);
  }
  for (const Frame& frame : site_.posted) {
    std::string bytes = encodeFrame(frame);
    if (bytes.size() <= kMaxFrameSize) outbox_.push_back({frame.to, std::move(bytes)});
  }
}

// A clock that went backwards makes the tick due, so that nothing waits for the lost time.
Millis Node::untilTick(const Pending& pending, Millis now) const {
  if (!pending.lastTick || now < *pending.lastTick) return 0;
  const auto elapsed = static_cast<std::uint64_t>(now) - static_cast<std::uint64_t>(*pending.lastTick);
  const auto period = static_cast<std::uint64_t>(site_.settings.period);
  return static_cast<Millis>(period - std::min(period, elapsed));
}

TransactionId Node::existing(const std::string& initiator, const std::string& name) const {
  std::optional<TransactionId> id = site_.log.find(initiator, name);
  if (!id) throw Error(SQLITE_ERROR, "bst: unknown: no transaction " + initiator + "/" + name);
  return std::move(*id);
}

}  // namespace bistate::commit
