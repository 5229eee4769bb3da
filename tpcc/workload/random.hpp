// The random values of the TPC-C specification (clauses 2.1.6 and 4.3.2), the same on every platform.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace tpcc {

using Int = std::int64_t;

// Independent sequences from one seed, so that any transaction's input can be made again by itself.
enum class Stream : std::uint8_t { Constants, Population, Deck, Input, Arrivals };

// SplitMix64. The standard distributions are avoided because their output differs between libraries.
class Random {
 public:
  Random(std::uint64_t seed, Stream stream, std::uint64_t position = 0);

  Int uniform(Int low, Int high);  // both included
  bool percent(Int chance) { return uniform(1, 100) <= chance; }
  double exponential(double mean);
  Int nurand(Int a, Int c, Int low, Int high);
  std::string letters(Int shortest, Int longest);
  std::string digits(Int length);

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (Int last = std::ssize(items) - 1; last > 0; --last) std::swap(items[last], items[uniform(0, last)]);
  }

 private:
  std::uint64_t next();
  std::string text(std::string_view alphabet, Int length);

  std::uint64_t state_;
};

// The constants C of NURand. Those for last names differ between loading and running as clause 2.1.6.1 asks.
struct NurandConstants {
  explicit NurandConstants(std::uint64_t seed);

  Int lastNameLoad;
  Int lastNameRun;
  Int customer;
  Int item;
};

// The last name with this number, from 0 to 999.
std::string lastName(Int number);

}  // namespace tpcc
