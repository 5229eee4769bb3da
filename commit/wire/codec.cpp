#include "commit/wire/codec.hpp"

#include <boost/crc.hpp>

namespace bistate::commit {
namespace {

constexpr unsigned kGroupBits = 7;
constexpr std::uint64_t kMoreGroups = 1U << kGroupBits;
constexpr std::size_t kChecksumSize = 4;

std::string checksum(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  std::string sum;
  for (std::size_t i = 0; i < kChecksumSize; ++i) sum.push_back(static_cast<char>(crc.checksum() >> (8 * i)));
  return sum;
}

}  // namespace

std::string withChecksum(const std::string& bytes) { return bytes + checksum(bytes); }

std::string_view withoutChecksum(std::string_view bytes) {
  if (bytes.size() < kChecksumSize) throw Malformed("it ends early");
  const std::string_view covered = bytes.substr(0, bytes.size() - kChecksumSize);
  if (bytes.substr(covered.size()) != checksum(covered)) throw Malformed("its checksum is wrong");
  return covered;
}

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
