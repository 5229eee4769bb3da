#include "tests/support/scratch.hpp"

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>

namespace bst::test {
namespace {

unsigned settingOrOne(const char* variable) {
  const char* text = std::getenv(variable);
  return text == nullptr ? 1 : static_cast<unsigned>(std::stoul(text));
}

}  // namespace

Scratch::Scratch() : path_(std::filesystem::temp_directory_path() / "bistate-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string readFile(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in) throw std::runtime_error("cannot read " + path);
  return {std::istreambuf_iterator<char>(in), {}};
}

void writeFile(const std::string& path, const std::string& bytes) {
  if (!(std::ofstream(path, std::ios::binary) << bytes).flush())
    throw std::runtime_error("cannot write " + path);
}

unsigned scaled(unsigned quick) { return quick * settingOrOne("BISTATE_TEST_SCALE"); }
unsigned firstSeed() { return settingOrOne("BISTATE_TEST_SEED"); }

}  // namespace bst::test
