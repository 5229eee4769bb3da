// Temporary files, and the settings with which a long run widens a test.
#pragma once

#include <string>

namespace bst::test {

// A new directory, removed with its content at the end of the scope.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string file(const std::string& name = "test.db") const { return path_ + '/' + name; }

 private:
  std::string path_;
};

std::string readFile(const std::string& path);
void writeFile(const std::string& path, const std::string& bytes);

// `quick` times $BISTATE_TEST_SCALE, which is 1 unless set.
unsigned scaled(unsigned quick);

// $BISTATE_TEST_SEED, or 1.
unsigned firstSeed();

}  // namespace bst::test
