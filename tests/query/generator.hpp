// Random schemas, writes and queries, whose results SQL defines whatever plan SQLite picks.
#pragma once

#include <random>
#include <string>
#include <vector>

namespace bst::test {

class SqlGenerator {
 public:
  struct Table {
    std::string name;
    std::string definition;
    std::vector<std::string> indexes;
  };

  struct Query {
    std::string sql;
    bool ordered = false;
    bool limited = false;  // it has a LIMIT of its own
  };

  // With `spellings`, columns hold values that are equal but not identical, such as 1 and 1.0 or 'a' and 'A'.
  // Which of them DISTINCT, GROUP BY, min or max shows is then SQLite's choice.
  SqlGenerator(unsigned seed, bool spellings);

  const std::vector<Table>& tables() const { return tables_; }
  std::string insert(const std::string& table);
  std::string simpleWrite();
  std::string anyWrite();  // it may read other rows and tables
  Query query();

  unsigned below(std::size_t bound) { return static_cast<unsigned>(random_() % bound); }

 private:
  using Names = std::vector<std::string>;

  std::string pick(const Names& from) { return from[below(from.size())]; }
  std::string fill(const std::string& pattern, const Names& columns, int depth);
  std::string literal();
  std::string scalar(const Names& columns);
  std::string predicate(const Names& columns, int depth);
  std::string aggregate(const Names& columns);
  std::string source(Names& columns, const Names& outer, int depth);
  std::string from(Names& columns, const Names& outer, int depth);
  std::string core(unsigned width, const Names& outer, int depth);
  std::string select(unsigned width, const Names& outer, int depth);

  std::mt19937 random_;
  bool spellings_;
  std::vector<Table> tables_;
  unsigned labels_ = 0;
};

}  // namespace bst::test
