// The commit tree's bookkeeping, without databases.
#include "commit/tree/tree.hpp"

#include "commit/tree/branch.hpp"
#include "tests/support/catch.hpp"

namespace bistate::commit {
namespace {

Call callTo(const std::string& site, const std::string& arguments = "") { return {{}, site, "p", arguments}; }

// a calls b and c, and b calls d.
struct Family {
  Family() {
    branches["a"].apply({"", Serial{1}, {root}});
    execute("a", {callTo("b"), callTo("c", "x")});
    execute("b", {callTo("d")});
    execute("c", {});
    execute("d", {});
  }

  // Returns the sites whose work the execution changed.
  std::string execute(const std::string& site, const std::vector<Call>& calls) {
    std::vector<Result> results(branches[site].calls().size(), Result{{}, site, calls});
    std::string changed;
    for (const Delivery& delivery : branches[site].executed(site, Serial{++serial}, std::move(results))) {
      if (branches[delivery.site].apply(delivery.invoke)) changed += delivery.site;
    }
    return changed;
  }

  Survey report(const std::string& sites) {
    for (const char site : sites) tree.add({site}, branches[{site}].report());
    return tree.survey(root, Serial::none);
  }

  Call root = callTo("a");
  std::map<std::string, Branch> branches;
  CommitTree tree;
  std::uint64_t serial = 1;
};

TEST_CASE("the tree is complete with its last result, in whatever order they come") {
  std::string order = "abcd";
  do {
    Family family;
    CHECK(!family.report(order.substr(0, 3)).awaited.empty());
    const Survey survey = family.report(order.substr(3));
    CHECK(survey.awaited.empty());
    std::string answers;
    for (const Answer& answer : survey.answers) answers += answer.data;
    CHECK(answers == "abdc");
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST_CASE("a repeat reuses unchanged calls, and replaces, drops and adds the others") {
  Family family;
  family.report("abcd");
  CHECK(family.execute("a", {callTo("c", "x"), callTo("b")}).empty());
  CHECK(family.report("a").awaited.empty());

  CHECK(family.execute("a", {callTo("c", "y"), callTo("e")}) == "bce");
  CHECK(family.branches["b"].calls().empty());
  CHECK(family.branches["c"].calls().at(0).arguments == "y");
  CHECK(family.report("a").awaited == std::set<std::string>{"c", "e"});
  CHECK(family.tree.repairs().size() == 3);
  CHECK(family.execute("b", {}) == "d");

  family.execute("c", {});
  family.execute("e", {});
  CHECK(family.report("ce").roster.size() == 3);
}

TEST_CASE("calls to one site keep their caller's order through a repeat") {
  Family family;
  const auto atC = [&] {
    std::string order;
    for (const Call& call : family.branches["c"].calls()) order += call.arguments;
    return order;
  };
  family.execute("a", {callTo("c", "x"), callTo("c", "y"), callTo("b")});
  family.execute("b", {callTo("c", "z")});
  family.execute("a", {callTo("c", "w"), callTo("c", "y"), callTo("b")});
  CHECK(atC() == "wyz");
  family.execute("c", {});
  CHECK(family.report("abcd").awaited.empty());

  CHECK(family.execute("a", {callTo("c", "y"), callTo("c", "w"), callTo("b")}) == "c");
  CHECK(atC() == "ywz");
  CHECK(family.report("a").awaited == std::set<std::string>{"c"});
}

TEST_CASE("late invocations and reports change nothing") {
  Family family;
  const Report old = family.branches["a"].report();
  family.execute("a", {});
  family.report("a");
  CHECK(!family.branches["b"].apply({"a", old.execution, old.callsTo("b")}));
  family.tree.add("a", old);
  CHECK(family.report("").roster.size() == 1);
}

TEST_CASE("a failure counts only if the tree needs all that the site ran") {
  Family family;
  family.branches["c"].apply({"z", Serial{1}, {{{"z", Serial{1}}, "c", "p"}}});
  family.branches["c"].failed(Serial{50}, "no money");
  CHECK(family.report("abcd").failure.empty());
  family.branches["c"].apply({"z", Serial{2}, {}});
  family.branches["c"].failed(Serial{51}, "no money");
  CHECK(family.report("c").failure == "c: no money");
}

}  // namespace
}  // namespace bistate::commit
