#include "tpcc/workload/population.hpp"

#include <numeric>

namespace tpcc {
namespace {

constexpr Int firstPayment = 1000;

// Braced lists are evaluated from left to right, which keeps the rows the same under every compiler.
class Populator {
 public:
  Populator(const Population& population, const RowSink& sink)
      : size_(population),
        sink_(sink),
        constants_(population.seed),
        random_(population.seed, Stream::Population) {}

  void run() {
    for (Int i = 1; i <= size_.items; ++i) {
      add(TableId::Item,
          {i, random_.uniform(1, 10'000), letters(14, 24), random_.uniform(100, 10'000), brand()});
    }
    for (Int w = 1; w <= size_.warehouses; ++w) {
      add(TableId::Warehouse, {w, letters(6, 10), street(), street(), street(), letters(2, 2), zip(), tax(),
                               firstPayment * size_.customers * Population::districts});
    }
    for (Int w = 1; w <= size_.warehouses; ++w) stock(w);
    for (const auto table : {&Populator::district, &Populator::customers, &Populator::history,
                             &Populator::orders, &Populator::newOrders, &Populator::orderLines}) {
      for (Int w = 1; w <= size_.warehouses; ++w) {
        for (Int d = 1; d <= Population::districts; ++d) (this->*table)(w, d);
      }
    }
  }

 private:
  void add(TableId table, std::initializer_list<Value> row) { sink_(table, Row(row.begin(), row.size())); }

  std::string letters(Int shortest, Int longest) { return random_.letters(shortest, longest); }
  std::string street() { return letters(10, 20); }
  std::string zip() { return random_.digits(4) + "11111"; }
  std::string info() { return letters(24, 24); }
  Int tax() { return random_.uniform(0, 2000); }

  std::string brand() {
    std::string data = letters(26, 50);
    if (random_.percent(10)) data.replace(random_.uniform(0, std::ssize(data) - 8), 8, "ORIGINAL");
    return data;
  }

  // A function of the order, because its row and its lines are made apart.
  Int lineCount(Int w, Int d, Int o) const {
    return Random(size_.seed, Stream::Population, (w * Population::districts + d) * size_.customers + o)
        .uniform(5, 15);
  }

  void stock(Int w) {
    for (Int i = 1; i <= size_.items; ++i) {
      add(TableId::Stock, {w, i, random_.uniform(10, 100), info(), info(), info(), info(), info(), info(),
                           info(), info(), info(), info(), 0, 0, 0, brand()});
    }
  }

  void district(Int w, Int d) {
    add(TableId::District, {w, d, letters(6, 10), street(), street(), street(), letters(2, 2), zip(), tax(),
                            firstPayment * size_.customers, size_.customers + 1});
  }

  void customers(Int w, Int d) {
    for (Int c = 1; c <= size_.customers; ++c) {
      const Int name = c <= 1000 ? c - 1 : random_.nurand(255, constants_.lastNameLoad, 0, 999);
      add(TableId::Customer, {w,
                              d,
                              c,
                              letters(8, 16),
                              "OE",
                              lastName(name),
                              street(),
                              street(),
                              street(),
                              letters(2, 2),
                              zip(),
                              random_.digits(16),
                              Population::loadDate,
                              random_.percent(10) ? "BC" : "GC",
                              5'000'000,
                              random_.uniform(0, 5000),
                              -firstPayment,
                              firstPayment,
                              1,
                              0,
                              letters(300, 500)});
    }
  }

  void history(Int w, Int d) {
    for (Int c = 1; c <= size_.customers; ++c) {
      add(TableId::History, {w, d, c, w, d, Population::loadDate, firstPayment, letters(12, 24)});
    }
  }

  void orders(Int w, Int d) {
    std::vector<Int> buyers(size_.customers);
    std::iota(buyers.begin(), buyers.end(), 1);
    random_.shuffle(buyers);
    for (Int o = 1; o <= size_.customers; ++o) {
      const Value carrier = o < size_.firstUndelivered() ? Value(random_.uniform(1, 10)) : Null();
      add(TableId::Orders, {w, d, o, buyers[o - 1], Population::loadDate, carrier, lineCount(w, d, o), 1});
    }
  }

  void newOrders(Int w, Int d) {
    for (Int o = size_.firstUndelivered(); o <= size_.customers; ++o) add(TableId::NewOrder, {w, d, o});
  }

  void orderLines(Int w, Int d) {
    for (Int o = 1; o <= size_.customers; ++o) {
      const bool delivered = o < size_.firstUndelivered();
      const Value date = delivered ? Value(Population::loadDate) : Null();
      for (Int number = 1, count = lineCount(w, d, o); number <= count; ++number) {
        add(TableId::OrderLine, {w, d, o, number, random_.uniform(1, size_.items), w, date, 5,
                                 delivered ? 0 : random_.uniform(1, 999'999), info()});
      }
    }
  }

  const Population& size_;
  const RowSink& sink_;
  NurandConstants constants_;
  Random random_;
};

}  // namespace

void populate(const Population& population, const RowSink& sink) { Populator(population, sink).run(); }

}  // namespace tpcc
