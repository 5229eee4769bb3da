#include "tpcc/verify/journal.hpp"

#include <array>

namespace tpcc {
namespace {

std::uint64_t hashOf(const std::string& shown) { return std::hash<std::string>()(shown); }

void writeWords(std::fstream& file, std::span<const std::uint64_t> words) {
  file.write(reinterpret_cast<const char*>(words.data()), static_cast<std::streamsize>(words.size_bytes()));
  if (!file) throw std::runtime_error("cannot write the journal of the run");
}

void readWords(std::fstream& file, std::span<std::uint64_t> words) {
  file.read(reinterpret_cast<char*>(words.data()), static_cast<std::streamsize>(words.size_bytes()));
  if (!file) throw std::runtime_error("cannot read the journal of the run");
}

}  // namespace

ScreenDigest::ScreenDigest(const Screen& screen) {
  for (const Alternatives& part : screen.parts) {
    words_.push_back(part.size());
    for (const std::string& alternative : part) words_.push_back(hashOf(alternative));
  }
}

bool ScreenDigest::admits(const Screen& certain) const {
  std::span<const std::uint64_t> rest = words_;
  for (const Alternatives& part : certain.parts) {
    if (rest.empty()) return false;
    const auto hashes = rest.subspan(1, rest[0]);
    if (std::find(hashes.begin(), hashes.end(), hashOf(part.front())) == hashes.end()) return false;
    rest = rest.subspan(1 + hashes.size());
  }
  return rest.empty();
}

Journal::Journal(const std::filesystem::path& file)
    : file_(file, std::ios::in | std::ios::out | std::ios::trunc | std::ios::binary) {
  if (!file_) throw std::runtime_error("cannot create " + file.string());
}

Journal::Place Journal::append(Int index, const Screen& screen) {
  const ScreenDigest digest(screen);
  writeWords(file_, std::array<std::uint64_t, 2>{static_cast<std::uint64_t>(index), digest.words().size()});
  writeWords(file_, digest.words());
  const Place place = end();
  confirmed_.push_back(false);
  return place;
}

void Journal::read(const Visitor& visit) {
  file_.seekg(0);
  for (std::size_t place = 0; place < confirmed_.size(); ++place) {
    std::array<std::uint64_t, 2> head{};
    readWords(file_, head);
    std::vector<std::uint64_t> words(head[1]);
    readWords(file_, words);
    if (confirmed_[place]) visit(Place{place}, static_cast<Int>(head[0]), ScreenDigest(std::move(words)));
  }
}

}  // namespace tpcc
