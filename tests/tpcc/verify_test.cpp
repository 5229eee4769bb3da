// The verification must notice what is wrong.
#include "tests/tpcc/scenario.hpp"
#include "tpcc/verify/consistency.hpp"

namespace tpcc::test {
namespace {

// Ordinary tables on which one Payment has committed.
struct Paid {
  Paid()
      : site(created("site"), Synchronous::Off),
        journal(directory.path() / "journal"),
        screen(transactAny(site, payment(1, 1))) {}

  std::filesystem::path created(const char* name) const {
    createDatabase(directory.path() / name, tiny, std::nullopt, directory.path());
    return directory.path() / name;
  }

  std::string firstFault(bool confirmed = true) {
    const Journal::Place place = journal.append(0, screen);
    if (confirmed) journal.confirm(place);
    const Verdict verdict = verify(
        site, journal, [](Int) { return payment(1, 1); }, created("replay"), journal.end());
    return verdict.faults.empty() ? "" : verdict.faults.front();
  }

  ScratchDirectory directory;
  SqliteSite site;
  Journal journal;
  Screen screen;
};

}  // namespace

TEST_CASE_METHOD(Paid, "a faithful run has no fault, also with alternatives beside the true result") {
  screen.parts.back().insert(screen.parts.back().begin(), "another world's");
  CHECK(firstFault().empty());
}

TEST_CASE_METHOD(Paid, "a transaction that should have left nothing is a fault") {
  CHECK(firstFault(false).starts_with("warehouse has"));
}

TEST_CASE_METHOD(Paid, "a screen without the true result is a fault") {
  screen.parts.back() = {"one world's", "another world's"};
  CHECK(firstFault() == "transaction 0 did not show its client the replay's result");
}

TEST_CASE_METHOD(Paid, "any difference in a table is a fault") {
  const auto [table, damage] = GENERATE(Catch::Generators::table<std::string, std::string>(
      {{"stock", "UPDATE stock SET s_ytd = 1 WHERE s_w_id = 2 AND s_i_id = 50"},
       {"item", "DELETE FROM item WHERE i_id = 50"},
       {"new_order", "INSERT INTO new_order VALUES (9, 9, 9)"},
       {"history", "INSERT INTO history SELECT * FROM history LIMIT 1"},
       {"order_line", "UPDATE order_line SET ol_delivery_d = 0 WHERE ol_delivery_d IS NULL"}}));
  site.connection().execute(damage);
  CHECK(firstFault().starts_with(table + " has"));
}

TEST_CASE_METHOD(Paid, "each consistency condition notices its own damage") {
  const auto [damage, broken] =
      GENERATE(table<std::string, std::vector<int>>({{"", {}},
                                                     {"UPDATE warehouse SET w_ytd = 0", {1, 8}},
                                                     {"UPDATE district SET d_ytd = 0", {1, 9}},
                                                     {"UPDATE district SET d_next_o_id = 99", {2}},
                                                     {"DELETE FROM new_order WHERE no_o_id = 9", {3, 5}},
                                                     {"UPDATE orders SET o_ol_cnt = 99", {4, 6}},
                                                     {"UPDATE order_line SET ol_delivery_d = NULL", {7}},
                                                     {"UPDATE customer SET c_balance = 5", {10, 12}},
                                                     {"UPDATE customer SET c_ytd_payment = 5", {12}}}));
  site.connection().execute(damage);
  CHECK(brokenConditions(site) == broken);
}

}  // namespace tpcc::test
