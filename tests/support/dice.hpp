// Seeded choices that are the same under every standard library.
#pragma once

#include <initializer_list>
#include <random>
#include <string>

namespace bst::test {

// Draw once per C++ statement, or inside braces: other orders of evaluation differ between compilers.
class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  unsigned below(std::size_t bound) { return static_cast<unsigned>(random_() % bound); }
  bool percent(unsigned chance) { return below(100) < chance; }
  std::string number(unsigned first, unsigned last) {
    return std::to_string(first + below(last - first + 1));
  }
  std::string pick(std::initializer_list<std::string> choices) {
    return *(choices.begin() + below(choices.size()));
  }

 private:
  std::mt19937 random_;
};

// Joins its parts, which braces evaluate from left to right.
inline std::string concat(std::initializer_list<std::string> parts) {
  std::string out;
  for (const std::string& part : parts) out += part;
  return out;
}

}  // namespace bst::test
