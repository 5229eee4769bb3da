#include "tpcc/workload/random.hpp"

#include <array>
#include <cmath>

namespace tpcc {

Random::Random(std::uint64_t seed, Stream stream, std::uint64_t position) : state_(seed) {
  state_ = next() + static_cast<std::uint64_t>(stream);
  state_ = next() + position;
  state_ = next();
}

std::uint64_t Random::next() {
  std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

Int Random::uniform(Int low, Int high) {
  return low + static_cast<Int>(next() % static_cast<std::uint64_t>(high - low + 1));
}

double Random::exponential(double mean) {
  return -mean * std::log(std::ldexp(static_cast<double>((next() >> 11) + 1), -53));
}

Int Random::nurand(Int a, Int c, Int low, Int high) {
  const Int mask = uniform(0, a);
  return ((mask | uniform(low, high)) + c) % (high - low + 1) + low;
}

std::string Random::text(std::string_view alphabet, Int length) {
  std::string result(length, ' ');
  for (char& c : result) c = alphabet[((next() >> 32) * alphabet.size()) >> 32];
  return result;
}

std::string Random::letters(Int shortest, Int longest) {
  return text("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", uniform(shortest, longest));
}

std::string Random::digits(Int length) { return text("0123456789", length); }

NurandConstants::NurandConstants(std::uint64_t seed) {
  Random random(seed, Stream::Constants);
  Int distance = 0;
  do {
    distance = random.uniform(65, 119);
  } while (distance == 96 || distance == 112);
  lastNameLoad = random.uniform(0, 255 - distance);
  lastNameRun = lastNameLoad + distance;
  customer = random.uniform(0, 1023);
  item = random.uniform(0, 8191);
}

std::string lastName(Int number) {
  static constexpr std::array syllables{"BAR", "OUGHT", "ABLE",  "PRI",   "PRES",
                                        "ESE", "ANTI",  "CALLY", "ATION", "EING"};
  return std::string(syllables.at(number / 100)) + syllables.at(number / 10 % 10) + syllables.at(number % 10);
}

}  // namespace tpcc
