// Any bytes as a message, and as the contents of one with a valid header and checksum. What is accepted must
// be the one spelling of its frame.
#include "commit/wire/codec.hpp"
#include "commit/wire/frame.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace bst::test {

void fuzz(const std::string& input) {
  using namespace bistate::commit;
  for (const std::string& bytes : {input, seal(input)}) {
    try {
      demand(encodeFrame(decodeFrame(bytes)) == bytes, "a second spelling was accepted");
    } catch (const Malformed&) {
      continue;
    }
  }
}

}  // namespace bst::test
