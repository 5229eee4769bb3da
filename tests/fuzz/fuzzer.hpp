// What a fuzzer defines, and what they share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace bst::test {

// Tries one input. Aborts or throws if it shows a fault.
void fuzz(const std::string& input);

inline void demand(bool holds, const std::string& what) {
  if (holds) return;
  std::fprintf(stderr, "%s\n", what.c_str());
  std::abort();
}

}  // namespace bst::test

// Each fuzzer is one translation unit, and this must be emitted in it.
extern "C" [[gnu::used]] inline int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  bst::test::fuzz(std::string(data, data + size));
  return 0;
}
