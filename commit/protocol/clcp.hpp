// The Cross Layer Commit Protocol of Obermeier, "Database Transaction Management in Mobile Ad-Hoc Networks",
// chapter 5, with a corrected termination phase.
//
// Sites broadcast all that they know: the commit matrix and the termination vector. Site k alone writes
// column k of the matrix and slot k of the vector, and forces each change. Safety rests on three rules:
// a cell holds voteCommit or voteTimeOut but never one after the other; a column is frozen once its site has
// bound to a leader; and matrix and vector travel together, so whoever sees a binding sees that column.
#pragma once

#include "commit/protocol/machine.hpp"

namespace bistate::commit {

// Any site may start(). The record is the whole state, apart from the count of ticks.
class Clcp : public Machine {
 public:
  Clcp(Place place, Record record);

  // The two timeouts that tick() fires. They are safe at any moment.
  Effects giveUpOnVotes();
  Effects takeOver();

 protected:
  // What a leader proposes when no site has accepted a proposal. A majority has bound to it.
  virtual Outcome judge() const;

  Cell cell(Seat voter, Seat knower) const { return record_.matrix[voter * place_.sites + knower]; }
  std::size_t countInRow(Seat voter, Cell value) const;
  const Slot& own() const { return record_.slots[place_.self]; }

 private:
  bool asksForVote(Kind kind) const override { return kind == Kind::matrix; }
  void onVote(Vote vote) override;
  void onStart() override;
  void onMessage(Seat from, const Message& message) override;
  void onTick() override;

  void setCell(Seat voter, Cell value);
  void setSlot(Slot slot);
  void timeOutVotes();
  void lead();
  bool merge(const Message& message);
  void updateColumn();
  void updateSlot();
  Outcome verdict() const;
  void publish();

  int waited_ = 0;
};

}  // namespace bistate::commit
