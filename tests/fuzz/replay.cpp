// Stands in for libFuzzer: runs each line of a file of seeds, then seeded mutations of them.
#include <cstdio>
#include <sstream>
#include <vector>

#include "tests/fuzz/fuzzer.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/scratch.hpp"

namespace bst::test {
namespace {

// Seeds are written as for printf %b: \xHH stands for a byte.
std::vector<std::string> readSeeds(const std::string& path) {
  std::vector<std::string> seeds;
  std::istringstream lines(readFile(path));
  for (std::string line; std::getline(lines, line); seeds.push_back(line)) {
    for (std::size_t at = 0; (at = line.find("\\x", at)) != std::string::npos; ++at) {
      line.replace(at, 4, 1, static_cast<char>(std::stoi(line.substr(at + 2, 2), nullptr, 16)));
    }
  }
  return seeds;
}

void replay(const std::string& path) {
  const std::vector<std::string> seeds = readSeeds(path);
  for (const std::string& seed : seeds) fuzz(seed);
  Dice dice(firstSeed());
  for (unsigned round = 0; round < scaled(300); ++round) {
    std::string input = seeds.at(dice.below(seeds.size()));
    const std::string& other = seeds.at(dice.below(seeds.size()));
    const std::string graft = other.substr(dice.below(other.size() + 1));
    const std::size_t at = dice.below(input.size() + 1);
    const std::size_t dropped = dice.below(8);
    fuzz(input.replace(at, dropped, graft, 0, dice.below(16)));
  }
}

}  // namespace
}  // namespace bst::test

int main(int count, char** arguments) {
  try {
    for (int at = 1; at < count; ++at) bst::test::replay(arguments[at]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return count > 1 ? 0 : 2;
}
