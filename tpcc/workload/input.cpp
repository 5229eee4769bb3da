#include "tpcc/workload/input.hpp"

#include <array>

namespace tpcc {

bool writes(const Input& input) {
  return !std::holds_alternative<OrderStatus>(input) && !std::holds_alternative<StockLevel>(input);
}

bool rollsBack(const Input& input) {
  const auto* order = std::get_if<NewOrder>(&input);
  return order != nullptr && order->lines.back().item == NewOrder::unusedItem;
}

// Of the writing transactions only New-Order reads rows that it leaves alone and others update: its warehouse
// and its customer. Delivery, and a Payment by last name, do not know their customers in advance.
bool updatesRowReadBy(const Input& writer, const Input& reader) {
  const auto* payment = std::get_if<Payment>(&writer);
  const auto* order = std::get_if<NewOrder>(&reader);
  if (payment == nullptr || order == nullptr) return false;
  const CustomerChoice& payer = payment->customer;
  const auto* id = std::get_if<Int>(&payer.idOrLastName);
  return payment->warehouse == order->warehouse ||
         (id != nullptr && *id == order->customer && payer.warehouse == order->warehouse &&
          payer.district == order->district);
}

Int expectedRows(const Input& input) {
  if (const auto* order = std::get_if<NewOrder>(&input)) return 7 + 4 * std::ssize(order->lines);
  if (std::holds_alternative<Payment>(input)) return 9;
  if (std::holds_alternative<OrderStatus>(input)) return 14;
  return std::holds_alternative<Delivery>(input) ? 250 : 401;
}

// The thesis gives only the share of writers among its 294 transactions. Within the writers and within the
// readers, the deck keeps the standard proportions.
Workload::Workload(const Population& population, Mix mix)
    : population_(population), constants_(population.seed) {
  const auto counts = mix == Mix::Standard ? std::array{45, 43, 4, 4, 4} : std::array{60, 58, 86, 5, 85};
  for (std::size_t kind = 0; kind < counts.size(); ++kind)
    deck_.insert(deck_.end(), counts[kind], static_cast<Card>(kind));
}

Workload::Card Workload::card(Int index) const {
  std::vector<Card> deck = deck_;
  Random(population_.seed, Stream::Deck, index / std::ssize(deck)).shuffle(deck);
  return deck[index % std::ssize(deck)];
}

Input Workload::input(Int index) const {
  Random random(population_.seed, Stream::Input, index);
  const Int warehouse = random.uniform(1, population_.warehouses);
  const Int district = random.uniform(1, Population::districts);
  const Int date = Population::loadDate + 1 + index;
  switch (card(index)) {
    case Card::NewOrder:
      return newOrder(random, warehouse, district, date);
    case Card::Payment:
      return payment(random, warehouse, district, date);
    case Card::OrderStatus:
      return OrderStatus{customer(random, warehouse, district)};
    case Card::Delivery:
      return Delivery{warehouse, random.uniform(1, 10), date};
    case Card::StockLevel:
      break;
  }
  return StockLevel{warehouse, district, random.uniform(10, 20)};
}

Int Workload::otherWarehouse(Random& random, Int home) const {
  if (population_.warehouses == 1) return home;
  const Int other = random.uniform(1, population_.warehouses - 1);
  return other < home ? other : other + 1;
}

Int Workload::customerId(Random& random) const {
  return random.nurand(1023, constants_.customer, 1, population_.customers);
}

CustomerChoice Workload::customer(Random& random, Int warehouse, Int district) const {
  if (random.percent(40)) return {warehouse, district, customerId(random)};
  return {warehouse, district,
          lastName(random.nurand(255, constants_.lastNameRun, 0, population_.lastNames() - 1))};
}

NewOrder Workload::newOrder(Random& random, Int warehouse, Int district, Int date) const {
  NewOrder order{warehouse, district, customerId(random), {}, date};
  for (Int count = random.uniform(5, 15); count > 0; --count) {
    order.lines.push_back({random.nurand(8191, constants_.item, 1, population_.items),
                           random.percent(1) ? otherWarehouse(random, warehouse) : warehouse,
                           random.uniform(1, 10)});
  }
  if (random.percent(1)) order.lines.back().item = NewOrder::unusedItem;
  return order;
}

Payment Workload::payment(Random& random, Int warehouse, Int district, Int date) const {
  const bool remote = random.percent(15);
  const Int payerWarehouse = remote ? otherWarehouse(random, warehouse) : warehouse;
  const Int payerDistrict = remote ? random.uniform(1, Population::districts) : district;
  return {warehouse, district, customer(random, payerWarehouse, payerDistrict), random.uniform(100, 500'000),
          date};
}

}  // namespace tpcc
