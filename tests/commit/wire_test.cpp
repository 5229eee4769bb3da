// The wire format.
#include "commit/wire/codec.hpp"
#include "commit/wire/frame.hpp"
#include "tests/support/catch.hpp"

namespace bistate::commit {
namespace {

using namespace std::string_literals;

Frame votingFrame(Protocol protocol, Message message) {
  const Round round{Serial{300}, protocol, {{"a", Serial{2}}, {"b", Serial{3}}}};
  return {"a", "b", {"a", Serial{1}, "t"}, Voting{round, std::move(message)}};
}

TEST_CASE("version 1 of the wire format is pinned") {
  const std::string bytes =
      encodeFrame(votingFrame(Protocol::presumedAbort, {Kind::decision, {}, Outcome::commit}));
  CHECK(withoutChecksum(bytes) == "BSTC\1\1a\1b\1a\1\1t\2\xac\2\0\2\1a\2\1b\3\2\0\1\0\0\0"s);
  CHECK(withChecksum("123456789") == "123456789\x26\x39\xf4\xcb");
  CHECK(encodeFrame(decodeFrame(bytes)) == bytes);
}

TEST_CASE("every truncation and every flipped bit is refused") {
  const std::string bytes = encodeFrame(votingFrame(Protocol::presumedAbort, {}));
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    CHECK_THROWS_AS(decodeFrame(bytes.substr(0, i)), Malformed);
    for (int bit = 0; bit < 8; ++bit) {
      std::string damaged = bytes;
      damaged[i] = static_cast<char>(damaged[i] ^ (1 << bit));
      CHECK_THROWS_AS(decodeFrame(damaged), Malformed);
    }
  }
}

TEST_CASE("a refusal names its cause") {
  Frame frame =
      votingFrame(Protocol::clcp, {.kind = Kind::matrix, .slots = {{}, {}}, .matrix = {{}, {}, {}}});
  CHECK_THROWS_WITH(decodeFrame(encodeFrame(frame)), "it does not fit its protocol");
  std::get<Voting>(frame.body).round.roster[1].site = "a";
  CHECK_THROWS_WITH(decodeFrame(encodeFrame(frame)), "the roster misnames or repeats a site");
  CHECK_THROWS_WITH(decodeFrame(encodeFrame({"b", "c", frame.transaction, End{}})),
                    "only the initiator ends a round or a transaction");
  CHECK_THROWS_WITH(decodeFrame("BSTC\2...."), "it has wire version 2, and this release reads version 1");
  CHECK_THROWS_WITH(decodeFrame(std::string(60001, 'x')), "it has 60001 bytes, and the maximum is 60000");
  CHECK_THROWS_WITH(decodeFrame(seal("\x81\0"s)), "a number is padded");
  CHECK_THROWS_WITH(decodeFrame(seal(std::string(12, '\xff'))), "a number is out of range");
}

}  // namespace
}  // namespace bistate::commit
