#include "commit/wire/codec.hpp"

namespace bistate::commit {
namespace {

constexpr unsigned kGroupBits = 7;
constexpr std::uint64_t kMoreGroups = 1U << kGroupBits;

}  // namespace

void Writer::number(std::uint64_t value) {
  for (; value >= kMoreGroups; value >>= kGroupBits) bytes_.push_back(static_cast<char>(value | kMoreGroups));
  bytes_.push_back(static_cast<char>(value));
}

void Writer::put(const std::string& text) {
  number(text.size());
  bytes_ += text;
}

std::uint64_t Reader::number(std::uint64_t limit) {
  std::uint64_t value = 0;
  for (unsigned shift = 0; shift < 63; shift += kGroupBits) {
    if (rest_.empty()) throw Malformed("it ends early");
    const std::uint64_t byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    value |= (byte % kMoreGroups) << shift;
    if (byte >= kMoreGroups) continue;
    if (byte == 0 && shift > 0) throw Malformed("a number is padded");
    if (value <= limit) return value;
    break;
  }
  throw Malformed("a number is out of range");
}

void Reader::get(std::string& text) {
  const std::uint64_t size = number(kMaxNumber);
  if (size > rest_.size()) throw Malformed("it ends early");
  text = rest_.substr(0, size);
  rest_.remove_prefix(size);
}

void Reader::expectEnd() const {
  if (!rest_.empty()) throw Malformed("bytes follow its end");
}

}  // namespace bistate::commit
