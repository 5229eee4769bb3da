// What nodes send to each other: "BSTC", a version byte, an encoded Frame, and the CRC-32 of all that.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <variant>

#include "commit/protocol/message.hpp"
#include "commit/tree/call.hpp"

namespace bistate::commit {

inline constexpr char kWireVersion = 1;
inline constexpr std::size_t kMaxFrameSize = 60000;  // fits in a UDP datagram
inline constexpr std::size_t kMaxNameSize = 128;

// Names of sites, procedures and transactions have 1 to kMaxNameSize bytes, none of them NUL.
bool isName(std::string_view text);

struct TransactionId {
  std::string initiator;
  Serial serial = Serial::none;  // the initiator's, so that a name can be used again once it is forgotten
  std::string name;

  static auto fields(auto& self) { return std::tie(self.initiator, self.serial, self.name); }
  bool operator==(const TransactionId&) const = default;
  bool operator<(const TransactionId& other) const {
    return std::tie(initiator, serial, name) < std::tie(other.initiator, other.serial, other.name);
  }
};

// One attempt to commit a transaction. At most one of them commits, because the next starts only after an
// abort. Each message carries all of this, so any of them can be the first that a site hears of the round.
struct Round {
  Serial number = Serial::none;
  Protocol protocol = Protocol::presumedAbort;
  Roster roster;

  std::optional<Seat> seatOf(const std::string& site) const;

  static auto fields(auto& self) { return std::tie(self.number, self.protocol, self.roster); }
  bool operator==(const Round&) const = default;
};

struct Voting {
  Round round;
  Message message;

  static auto fields(auto& self) { return std::tie(self.round, self.message); }
};

// From the initiator: every round up to this one has aborted, and another will follow.
struct Void {
  Serial round = Serial::none;

  static auto fields(auto& self) { return std::tie(self.round); }
};

// From the initiator: no round will follow. The outcome is none if the initiator has forgotten it.
struct End {
  Outcome outcome = Outcome::none;

  static auto fields(auto& self) { return std::tie(self.outcome); }
};

using Body = std::variant<Invoke, Report, Voting, Void, End>;

struct Frame {
  std::string from;
  std::string to;
  TransactionId transaction;
  Body body;

  static auto fields(auto& self) { return std::tie(self.from, self.to, self.transaction, self.body); }
};

std::string encodeFrame(const Frame& frame);

// Throws Malformed, with the cause, unless the frame is intact and its sender is entitled to its body.
Frame decodeFrame(std::string_view bytes);

// Puts the header and the checksum around an encoded Frame.
std::string seal(std::string_view payload);

}  // namespace bistate::commit
