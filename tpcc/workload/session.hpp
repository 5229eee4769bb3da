// What the five transactions need from a database.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "tpcc/workload/value.hpp"

namespace tpcc {

// A constant of the program: databases keep what they prepared from it under its address.
struct Sql {
  const char* text;         // with parameters ?1, ?2 and so on
  Int rows = 1;             // about how many it accesses, which is its cost in virtual time
  bool sharedLock = false;  // databases that read from snapshots must lock what it reads
};

// The database cannot go on until another transaction has.
class Refusal : public std::runtime_error {
 public:
  enum class Reason : std::uint8_t { Undecided, Limit, Blocked, Conflict };

  Refusal(Reason reason, const std::string& message) : std::runtime_error(message), reason_(reason) {}
  Reason reason() const { return reason_; }

 private:
  Reason reason_;
};

// A piece of a transaction, which returns its part of the client's screen.
using Step = std::function<std::string()>;

// The distinct results of a step over all worlds. Never empty.
using Alternatives = std::vector<std::string>;

// Every call may throw Refusal.
class Session {
 public:
  using Parameters = std::initializer_list<Value>;

  virtual ~Session() = default;

  // Returns whether there was a row.
  bool query(const Sql& sql, Parameters parameters, const RowVisitor& visit) {
    rowsAccessed_ += sql.rows;
    return perform(sql, Row(parameters.begin(), parameters.size()), visit);
  }

  void change(const Sql& sql, Parameters parameters) { query(sql, parameters, {}); }

  // The same for a row that must exist.
  void fetch(const Sql& sql, Parameters parameters, const RowVisitor& visit) {
    if (!query(sql, parameters, visit)) throw std::runtime_error(std::string("no row for ") + sql.text);
  }

  Int fetchInteger(const Sql& sql, Parameters parameters) {
    Int result = 0;
    fetch(sql, parameters, [&](Row row) { result = integer(row[0]); });
    return result;
  }

  // The distinct answers, over all worlds, of a query for one integer.
  std::set<Int> possibleIntegers(const Sql& sql, Parameters parameters) {
    rowsAccessed_ += sql.rows;
    std::set<Int> answers;
    performEverywhere(sql, parameters, [&](Row row) { answers.insert(integer(row[0])); });
    return answers;
  }

  // Runs `step` once per case that it can tell apart.
  virtual Alternatives cases(const Step& step) { return {step()}; }

  // For a step that only reads: tries it as plain SQL, and falls back on `otherwise` if that is undecided.
  template <class Fallback>
  Alternatives read(const Step& step, const Fallback& otherwise) {
    try {
      return {step()};
    } catch (const Refusal& refusal) {
      if (refusal.reason() != Refusal::Reason::Undecided) throw;
    }
    return otherwise();
  }

  Alternatives read(const Step& step) {
    return read(step, [&] { return cases(step); });
  }

  // Sql::rows, summed over every statement so far, in every case.
  Int rowsAccessed() const { return rowsAccessed_; }

 private:
  virtual bool perform(const Sql& sql, Row parameters, const RowVisitor& visit) = 0;
  virtual void performEverywhere(const Sql& sql, Row parameters, const RowVisitor& visit) {
    perform(sql, parameters, visit);
  }

  Int rowsAccessed_ = 0;
};

}  // namespace tpcc
