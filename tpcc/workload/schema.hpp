// The nine tables (clause 1.3), in SQL that SQLite, Bistate and PostgreSQL all accept.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace tpcc {

enum class TableId : std::uint8_t {
  Warehouse,
  District,
  Customer,
  History,
  Orders,
  NewOrder,
  OrderLine,
  Item,
  Stock
};

struct Table {
  std::string_view name;
  std::string_view columns;
  std::string_view key;    // empty for the history, which has none
  std::string_view index;  // the columns of a secondary index, or empty

  // The columns and the primary key, as they stand between the parentheses of CREATE TABLE.
  std::string definition() const;
  // The statement that adds the secondary index to an ordinary table, or nothing.
  std::string createIndex() const;
  // A query for all rows, in an order that depends on nothing but their values.
  std::string selectAll() const;
  int width() const;
};

// In the order of TableId.
std::span<const Table> tables();

}  // namespace tpcc
