#include "condition/codec.hpp"

#include "tests/condition/samples.hpp"
#include "tests/support/catch.hpp"

namespace bst::test {

TEST_CASE("varints round-trip, and have one spelling") {
  for (const std::uint64_t value : {std::uint64_t{0}, std::uint64_t{127}, std::uint64_t{128}, UINT64_MAX}) {
    std::string bytes;
    putVarint(bytes, value);
    bytes += "rest";
    std::string_view in = bytes;
    CHECK(takeVarint(in) == value);
    CHECK(in.size() == 4);
  }
  for (const std::string& bytes : {std::string(), std::string("\x80"), std::string("\x80\0", 2),
                                   std::string(9, '\xff') + '\x02', std::string(11, '\x80')}) {
    std::string_view in = bytes;
    CHECK_FALSE(takeVarint(in).has_value());
  }
}

TEST_CASE("the stored form of a condition is fixed") {
  Algebra algebra;
  CHECK(encodeCondition(algebra, Condition::never) == std::string(1, '\0'));
  CHECK(encodeCondition(algebra, Condition::always) == "\1");
  CHECK(encodeCondition(algebra, algebra.without(algebra.commits(Var{3}), algebra.commits(Var{5}))) ==
        std::string("\3\6\0\1\4\2\0", 7));
}

TEST_CASE("stored conditions round-trip between algebras") {
  std::mt19937_64 random(4);
  Algebra writer;
  Algebra reader;
  for (int round = 0; round < 1000; ++round) {
    const TruthTable table = randomTable(random);
    REQUIRE(toTable(reader, decodeCondition(reader, encodeCondition(writer, fromTable(writer, table)))) ==
            table);
  }
  for (const Condition c : {allCommit(writer, 100000), writer.commits(Var{INT64_MAX})}) {
    const std::string bytes = encodeCondition(writer, c);
    CHECK((encodeCondition(reader, decodeCondition(reader, bytes)) == bytes));
  }
}

TEST_CASE("damaged bytes are refused, unless they are the one spelling of another condition") {
  std::mt19937_64 random(5);
  Algebra algebra;
  int refused = 0;
  for (int round = 0; round < 5000; ++round) {
    std::string bytes = encodeCondition(algebra, fromTable(algebra, randomTable(random)));
    bytes[random() % bytes.size()] = static_cast<char>(random() % (round % 2 == 0 ? 8 : 256));
    if (round % 7 == 0) bytes.resize(random() % (bytes.size() + 2));
    std::string again = bytes;
    try {
      again = encodeCondition(algebra, decodeCondition(algebra, bytes));
    } catch (const MalformedCondition&) {
      ++refused;
    }
    REQUIRE(again == bytes);
  }
  CHECK(refused > 2500);
}

}  // namespace bst::test
