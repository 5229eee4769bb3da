#include "store/bytes.hpp"

#include <bit>

#include "condition/codec.hpp"
#include "sqlite/error.hpp"

namespace bst {
namespace {

[[noreturn]] void damagedBytes() { throw Error(Reason::corrupt, "a stored record cannot be read"); }

}  // namespace

void ByteWriter::count(std::uint64_t number) { putVarint(out_, number); }

void ByteWriter::integer(std::int64_t number) {
  count((static_cast<std::uint64_t>(number) << 1) ^ static_cast<std::uint64_t>(number >> 63));
}

void ByteWriter::bytes(std::string_view text) {
  count(text.size());
  out_ += text;
}

void ByteWriter::value(const Value& item) {
  count(static_cast<std::uint64_t>(item.type()));
  if (item.isInteger()) return integer(item.asInteger());
  if (item.isNumber()) return count(std::bit_cast<std::uint64_t>(item.asReal()));
  if (!item.isNull()) bytes(item.bytes());
}

void ByteWriter::row(const Row& values) {
  count(values.size());
  for (const Value& item : values) value(item);
}

std::uint64_t ByteReader::count() {
  const std::optional<std::uint64_t> number = takeVarint(in_);
  if (!number) damagedBytes();
  return *number;
}

std::size_t ByteReader::below(std::size_t limit) {
  const std::uint64_t number = count();
  if (number >= limit) damagedBytes();
  return static_cast<std::size_t>(number);
}

std::size_t ByteReader::length() {
  const std::uint64_t number = count();
  if (number > in_.size()) damagedBytes();
  return static_cast<std::size_t>(number);
}

std::int64_t ByteReader::integer() {
  const std::uint64_t folded = count();
  return static_cast<std::int64_t>((folded >> 1) ^ (0 - (folded & 1)));
}

std::string_view ByteReader::bytes() {
  const std::size_t size = length();
  const std::string_view text = in_.substr(0, size);
  in_.remove_prefix(size);
  return text;
}

Value ByteReader::value() {
  switch (count()) {
    case SQLITE_INTEGER:
      return Value::integer(integer());
    case SQLITE_FLOAT:
      return Value::real(std::bit_cast<double>(count()));
    case SQLITE_TEXT:
      return Value::text(std::string(bytes()));
    case SQLITE_BLOB:
      return Value::blob(std::string(bytes()));
    case SQLITE_NULL:
      return {};
    default:
      damagedBytes();
  }
}

Row ByteReader::row() {
  Row values(length());
  for (Value& item : values) item = value();
  return values;
}

}  // namespace bst
