// The order in which transactions took their places, and what each showed its client.
#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <vector>

#include "tpcc/workload/transactions.hpp"

namespace tpcc {

// A screen with each alternative reduced to a hash.
class ScreenDigest {
 public:
  explicit ScreenDigest(const Screen& screen);
  explicit ScreenDigest(std::vector<std::uint64_t> words) : words_(std::move(words)) {}

  // Whether each part of a screen without alternatives is among the alternatives of that part here.
  bool admits(const Screen& certain) const;

  const std::vector<std::uint64_t>& words() const { return words_; }

 private:
  std::vector<std::uint64_t> words_;  // for each part: the number of alternatives, then their hashes
};

// Kept in a file, so that a long run takes no more memory than a short one.
class Journal {
 public:
  enum class Place : std::size_t {};
  using Visitor = std::function<void(Place, Int index, const ScreenDigest&)>;

  explicit Journal(const std::filesystem::path& file);

  // Gives the workload's transaction `index` the next place. It counts only once it is confirmed.
  Place append(Int index, const Screen& screen);
  void confirm(Place place) { confirmed_[static_cast<std::size_t>(place)] = true; }
  Place end() const { return Place{confirmed_.size()}; }

  // Visits the confirmed places in order. Nothing may be appended afterwards.
  void read(const Visitor& visit);

 private:
  std::fstream file_;
  std::vector<bool> confirmed_;
};

}  // namespace tpcc
