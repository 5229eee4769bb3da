// DEFAULT, NOT NULL, STRICT and CHECK. The shadow tables carry none of them, so that a decision cannot fail.
#pragma once

#include "table/row_reader.hpp"
#include "table/table.hpp"

namespace bst {

class Constraints {
 public:
  struct Check {
    std::string label;
    std::vector<std::size_t> columns;
    std::vector<std::size_t> convexIn;
    Filter comparisons;  // all that it says, if it only compares numeric columns with integers
    std::string expression;
    Query query;
  };

  explicit Constraints(Table& table);

  const std::vector<Check>& checks() const { return checks_; }

  bool checksId() const { return checksId_; }

  // The column must have one.
  Value defaultOf(std::size_t column);

  // Nothing if the value may be stored.
  std::optional<Error> notNullError(std::size_t column, const Value& value) const;
  std::optional<Error> typeError(std::size_t column, const Value& value) const;

  bool passes(const Check& check, const Row& row);

  // The worlds in which the row fails the check. Unless `exact` is set, they may be only some of those, but
  // then there are also worlds in which it passes.
  Condition failing(const Check& check, RowReader& row, bool exact);

  // PRAGMA ignore_check_constraints
  bool checksIgnored() const;

 private:
  Condition failing(const Check& check, RowReader& row, const Version& version, bool exact);
  Condition failingComparisons(const Check& check, RowReader& row, const Version& version);
  bool passesCorners(const Check& check, Row& row, const std::vector<std::pair<std::size_t, Interval>>& box,
                     std::size_t next);
  Query compile(const std::string& expression, const std::string& sql);

  Table& table_;
  std::vector<Check> checks_;
  std::vector<Query> defaults_;
  bool checksId_ = false;
};

// The text without the table names before its column names, which a renamed table would no longer answer to.
std::string withoutQualifiers(std::string_view sql);

}  // namespace bst
