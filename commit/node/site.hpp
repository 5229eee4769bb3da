// What the transactions of one node share.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "commit/node/executor.hpp"
#include "commit/node/log.hpp"

namespace bistate::commit {

using Millis = std::int64_t;

struct Settings {
  Millis period = 500;
  std::uint64_t maxRepeats = 8;
  Millis giveUp = 60000;  // negative for never
};

struct Site {
  std::string name;
  Log log;
  Executor executor;
  Settings settings;
  std::vector<Frame> posted;  // in this step, and not yet durable

  void post(const std::string& to, const TransactionId& id, Body body) {
    posted.push_back({name, to, id, std::move(body)});
  }
};

}  // namespace bistate::commit
