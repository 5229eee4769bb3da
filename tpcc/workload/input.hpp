// What a terminal asks for (clauses 2.4.1 to 2.8.1).
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "tpcc/workload/population.hpp"

namespace tpcc {

struct CustomerChoice {
  Int warehouse = 1;
  Int district = 1;
  std::variant<Int, std::string> idOrLastName = 1;
};

struct NewOrder {
  struct Line {
    Int item;
    Int supplier;
    Int quantity;
  };
  static constexpr Int unusedItem = 0;

  Int warehouse = 1;
  Int district = 1;
  Int customer = 1;
  std::vector<Line> lines;
  Int date = 0;
};

struct Payment {
  Int warehouse = 1;
  Int district = 1;
  CustomerChoice customer;
  Int amount = 100;
  Int date = 0;
};

struct OrderStatus {
  CustomerChoice customer;
};

struct Delivery {
  Int warehouse = 1;
  Int carrier = 1;
  Int date = 0;
};

struct StockLevel {
  Int warehouse = 1;
  Int district = 1;
  Int threshold = 10;
};

using Input = std::variant<NewOrder, Payment, OrderStatus, Delivery, StockLevel>;

bool writes(const Input& input);

// Whether it is a New-Order that will meet an unused item.
bool rollsBack(const Input& input);

// Whether `writer` updates a row that `reader` only reads, as far as their inputs declare it.
bool updatesRowReadBy(const Input& writer, const Input& reader);

// About how many rows the transaction accesses when nothing is undecided.
Int expectedRows(const Input& input);

// Standard is 45% New-Order, 43% Payment and 4% of each other kind. Thesis is 41.8% writing.
enum class Mix : std::uint8_t { Standard, Thesis };

// An endless sequence of inputs, dealt from shuffled decks (clause 5.2.4.2).
class Workload {
 public:
  Workload(const Population& population, Mix mix);

  // Depends on nothing but the population, the mix and `index`.
  Input input(Int index) const;

 private:
  enum class Card : std::uint8_t { NewOrder, Payment, OrderStatus, Delivery, StockLevel };

  Card card(Int index) const;
  Int otherWarehouse(Random& random, Int home) const;
  Int customerId(Random& random) const;
  CustomerChoice customer(Random& random, Int warehouse, Int district) const;
  NewOrder newOrder(Random& random, Int warehouse, Int district, Int date) const;
  Payment payment(Random& random, Int warehouse, Int district, Int date) const;

  Population population_;
  NurandConstants constants_;
  std::vector<Card> deck_;
};

}  // namespace tpcc
