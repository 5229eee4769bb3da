#include "commit/tool/sheet.hpp"

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace bistate::commit::sim {
namespace {

std::string jsonString(std::string_view text) {
  std::ostringstream out;
  out << '"' << std::hex << std::setfill('0');
  for (const char c : text) {
    if (c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ') {
      out << "\\u" << std::setw(4) << static_cast<int>(c);
    } else {
      out << c;
    }
  }
  out << '"';
  return out.str();
}

}  // namespace

Entry::Entry(std::string_view name, std::string_view text)
    : name_(name), text_(text.empty() ? "-" : text), json_(text.empty() ? "null" : jsonString(text)) {}

Entry::Entry(std::string_view name, const std::vector<std::string>& lines) : name_(name), inTable_(false) {
  for (const std::string& line : lines) {
    text_.append(line).append("\n");
    json_.append(json_.empty() ? "" : ", ").append(jsonString(line));
  }
  json_ = "[" + json_ + "]";
}

Entry::Entry(std::string_view name, double number) : name_(name) {
  std::ostringstream out;
  out << std::fixed << std::setprecision(2) << number;
  json_ = text_ = out.str();
}

void Sheet::printTable(std::ostream& out) const {
  std::vector<std::size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max({widths[i], row[i].name_.size(), row[i].text_.size()});
      if (!row[i].inTable_) out << row[i].text_;
    }
  }
  const auto printLine = [&](const std::vector<Entry>& row, const std::string Entry::*part) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (row[i].inTable_) out << std::setw(static_cast<int>(widths[i]) + (i == 0 ? 0 : 2)) << row[i].*part;
    }
    out << '\n';
  };
  printLine(rows.front(), &Entry::name_);
  for (const auto& row : rows) printLine(row, &Entry::text_);
}

void Sheet::printJson(std::ostream& out) const {
  const char* before = single ? "" : "[\n  ";
  for (const auto& row : rows) {
    out << before << '{';
    for (const Entry& entry : row) {
      out << (&entry == row.data() ? "" : ", ") << jsonString(entry.name_) << ": " << entry.json_;
    }
    out << '}';
    before = ",\n  ";
  }
  out << (single ? "\n" : "\n]\n");
}

}  // namespace bistate::commit::sim
