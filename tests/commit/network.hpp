// Four nodes, a to d, on a network that the test steers. Each has a table cell(id, n) with the row (1, 0).
//
// Their one procedure, "run", takes steps separated by semicolons. A step is SQL, whose first value is added
// to the result; "@b steps", to invoke b, with commas for its semicolons; or "? query", whose value is a
// step.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <map>
#include <sstream>
#include <string>
#include <utility>

#include "commit/node/database.hpp"
#include "commit/sim/host.hpp"
#include "commit/wire/frame.hpp"

namespace bistate::commit::sim {

class Network {
 public:
  static constexpr int kPeriod = 10;

  Network() {
    for (const char* name : {"a", "b", "c", "d"}) {
      Host& host = hosts_.emplace_back(
          name,
          "CREATE VIRTUAL TABLE cell USING bst(id INTEGER PRIMARY KEY, n INTEGER CHECK (n >= 0));"
          "INSERT INTO cell VALUES (1, 0)",
          kPeriod);
      host.define("run", [this, name](bst_call* call, sqlite3* db, const std::string& steps) {
        ++runs[name];
        return interpret(call, db, steps);
      });
    }
  }

  Host& operator[](const std::string& site) { return hosts_.at(static_cast<std::size_t>(site[0] - 'a')); }

  void start(const std::string& site, const char* name, const std::string& steps, int protocol = 0) {
    Host& host = (*this)[site];
    host.expect(bst_node_start(host.node(), name, protocol, "run", steps.data(), steps.size(), now));
  }

  int receive(const Parcel& parcel) {
    return bst_node_receive((*this)[parcel.to].node(), parcel.from.c_str(), parcel.bytes.data(),
                            parcel.bytes.size(), now);
  }

  // Delivers until nothing moves, and then lets `ticks` periods pass. What `holds` says is kept in `held`.
  void run(int ticks = 0) {
    for (deliver(); ticks > 0; --ticks, deliver()) {
      now += kPeriod;
      for (Host& host : hosts_) {
        if (host.isUp()) host.expect(bst_node_tick(host.node(), now));
      }
    }
  }

  void holdVotingTo(const std::string& site) {
    holds = [site](const Frame& frame) {
      return frame.to == site && std::holds_alternative<Voting>(frame.body);
    };
  }

  void release() {
    holds = nullptr;
    for (const Parcel& parcel : std::exchange(held, {})) (*this)[parcel.to].expect(receive(parcel));
    run();
  }

  std::string value(const std::string& site, const std::string& sql = "SELECT n FROM cell") {
    return Rows((*this)[site].db(), sql).bytes(0);
  }

  // n at every site, provided that nothing is left undecided there.
  std::string cells() {
    std::string all;
    for (const Host& host : hosts_) {
      const bool clean = value(host.name(), "SELECT count(*) FROM bst_transactions") == "0";
      all.append(all.empty() ? "" : " ").append(clean ? value(host.name()) : "?");
    }
    return all;
  }

  sqlite3_int64 now = 0;
  std::function<bool(const Frame&)> holds;
  std::vector<Parcel> held;
  std::vector<Parcel> delivered;
  std::map<std::string, int> runs;

 private:
  static int interpret(bst_call* call, sqlite3* db, const std::string& steps) {
    std::istringstream stream(steps);
    for (std::string step; std::getline(stream >> std::ws, step, ';');) {
      if (step[0] == '?') step = Rows(db, step.substr(1)).bytes(0);
      if (step[0] == '@') {
        std::string inner = step.substr(2);
        std::replace(inner.begin(), inner.end(), ',', ';');
        bst_call_invoke(call, step.substr(1, 1).c_str(), "run", inner.data(), inner.size());
      } else if (const Rows rows(db, step); rows) {
        const std::string value = rows.bytes(0);
        bst_call_result(call, value.data(), value.size());
      }
    }
    return SQLITE_OK;
  }

  void deliver() {
    for (bool moved = true; std::exchange(moved, false);) {
      for (const Host& host : hosts_) {
        for (const Parcel& parcel : host.drain()) {
          moved = true;
          if (holds && holds(decodeFrame(parcel.bytes))) {
            held.push_back(parcel);
          } else if ((*this)[parcel.to].isUp()) {
            delivered.push_back(parcel);
            (*this)[parcel.to].expect(receive(parcel));
          }
        }
      }
    }
  }

  std::deque<Host> hosts_;
};

inline std::string add(int amount) { return "UPDATE cell SET n = n + " + std::to_string(amount); }

}  // namespace bistate::commit::sim
