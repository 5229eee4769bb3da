// The law, run literally: plain SQLite, one database per world.
#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "tests/support/connection.hpp"

namespace bst::test {

struct World {
  std::set<std::string> committed;           // the decided transactions included
  std::shared_ptr<const std::string> image;  // its serialized database

  bool commits(const std::string& gid) const { return committed.contains(gid); }
};

// A value: a copy is a cheap snapshot. Outcomes come in the order of worlds().
class Oracle {
 public:
  using Filter = std::function<bool(const World&)>;

  // One world, after `setup`. Its pragmas stay in force.
  explicit Oracle(const std::string& setup = "");

  const std::vector<World>& worlds() const { return worlds_; }
  const std::vector<std::string>& undecided() const { return undecided_; }

  // Runs `sql` in each world, or in those of `filter`; the others get an empty outcome.
  std::vector<Outcome> apply(const std::string& sql, const Filter& filter = {});

  // The same, leaving no change.
  std::vector<Outcome> ask(const std::string& sql) const { return Oracle(*this).apply(sql); }

  // Doubles the worlds, and runs `sql` where `gid` commits. Throws if it fails in one.
  void prepare(const std::string& gid, const std::string& sql = "");

  // Drops the worlds with the other outcome.
  void decide(const std::string& gid, bool committed);

  // The condition that picks exactly `world`, for bst_assume.
  std::string condition(const World& world) const;

  // Whether bst_holds, asked on `db`, finds `condition` true in `world`.
  bool holds(const Connection& db, const std::string& condition, const World& world) const;

  // The first difference between `table` in `db` and in a world, or "". Each world is read twice: under
  // bst_assume, and through bst_condition and bst_holds. Leaves `db` without an assumption.
  std::string difference(const Connection& db, const std::string& table) const;

 private:
  std::shared_ptr<const Connection> engine_;
  std::vector<World> worlds_;
  std::vector<std::string> undecided_;
};

}  // namespace bst::test
