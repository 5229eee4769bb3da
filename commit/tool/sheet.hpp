// The output of bst-sim: rows of named values, printed as an aligned table or as JSON.
#pragma once

#include <concepts>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

namespace bistate::commit::sim {

class Entry {
 public:
  Entry(std::string_view name, std::string_view text);
  Entry(std::string_view name, const std::vector<std::string>& lines);  // printed above the table
  Entry(std::string_view name, double number);                          // to two decimals

  template <std::integral T>
  Entry(std::string_view name, T number) : name_(name), text_(std::to_string(number)) {
    if constexpr (std::same_as<T, bool>) text_ = number ? "true" : "false";
    json_ = text_;
  }

 private:
  friend struct Sheet;

  std::string name_;
  std::string text_;
  std::string json_;
  bool inTable_ = true;
};

struct Sheet {
  std::vector<std::vector<Entry>> rows;  // all with the same names
  bool single = false;                   // the JSON is one object, not an array of them
  std::string failure;                   // why the exit status is 1; empty if it is 0

  void printTable(std::ostream& out) const;
  void printJson(std::ostream& out) const;
};

}  // namespace bistate::commit::sim
