// The interface of every commit protocol: one site's part in one round, with no I/O, clock or randomness.
#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "commit/protocol/message.hpp"

namespace bistate::commit {

struct Place {
  Seat self = kCoordinator;
  std::size_t sites = 1;
};

using Seats = std::bitset<kMaxSites>;

// How many ticks a site waits for a missing vote.
inline constexpr int kPatience = 3;

enum class Write : std::uint8_t {
  none,
  lazy,   // a crash may lose it
  forced  // durable before any message of this step leaves
};

struct Envelope {
  Seat to = kEveryone;
  Message message;
};

// What the host owes after one step. It writes Machine::record() atomically with the vote that it passed in
// and with `outcome`, and only then sends the messages.
struct Effects {
  Write write = Write::none;
  Outcome outcome = Outcome::none;  // set in the step that learns it
  std::vector<Envelope> messages;
};

// Messages may be lost, repeated and reordered, but each must satisfy fits() and come from another seat.
class Machine {
 public:
  Machine(Place place, Record record);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  virtual ~Machine() = default;

  // Opens the round at the coordinator, with its own vote. One that holds no data votes read-only.
  Effects start(Vote vote);

  // Whether the host must prepare its transaction, and pass the vote to receive() along with `message`.
  bool needsVote(const Message& message) const;
  Effects receive(Seat from, const Message& message, Vote vote = Vote::none);

  // One period has passed. It should be longer than a round trip.
  Effects tick();

  // The first step of a machine that was rebuilt from its record in the middle of a round.
  Effects recover();

  // An idle machine needs no ticks. It may be dropped, and rebuilt from its record for the next message.
  virtual bool idle() const { return record_.vote == Vote::none || decided(); }

  const Record& record() const { return record_; }

 protected:
  virtual bool asksForVote(Kind kind) const = 0;
  virtual void onVote(Vote vote);
  virtual void onStart() = 0;
  virtual void onMessage(Seat from, const Message& message) = 0;
  virtual void onTick() = 0;
  virtual void onRecover() {}

  bool decided() const { return record_.outcome != Outcome::none; }
  bool isMajority(std::size_t count) const { return 2 * count > place_.sites; }

  // How many ticks to leave to the leader of `ballot`. It differs by seat and grows, so that duels end.
  int takeoverTicks(Ballot ballot) const;

  void write(Write how);
  void send(Seat to, Message message);
  void sendDecision(Seat to);
  void decide(Outcome outcome, Write how);
  void announce(Outcome outcome);  // decides lazily, and tells everyone
  void learn(Outcome outcome);     // adopts another site's decision
  Effects takeEffects();

  Place place_;
  Record record_;

 private:
  Effects effects_;
};

}  // namespace bistate::commit
