// The initial database (clause 4.3).
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

#include "tpcc/workload/schema.hpp"
#include "tpcc/workload/value.hpp"

namespace tpcc {

// The defaults for items and customers are the specification's. Smaller values are for tests.
struct Population {
  static constexpr Int districts = 10;
  static constexpr Int loadDate = 1'200'000'000;

  Int warehouses = 2;
  Int items = 100'000;
  Int customers = 3'000;  // per district, each with one order
  std::uint64_t seed = 1;

  Int lastNames() const { return std::min<Int>(customers, 1000); }
  Int firstUndelivered() const { return customers * 7 / 10 + 1; }
};

using RowSink = std::function<void(TableId, Row)>;

// Produces every row, one table after the other.
void populate(const Population& population, const RowSink& sink);

}  // namespace tpcc
