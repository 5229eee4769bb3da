#include "commit/sim/bank.hpp"

#include <deque>
#include <sstream>

#include "commit/node/database.hpp"
#include "commit/sim/agenda.hpp"
#include "commit/sim/host.hpp"
#include "commit/sim/random.hpp"

namespace bistate::commit::sim {
namespace {

constexpr std::size_t kBanks = 4;
constexpr std::size_t kTransfers = 25;
constexpr int kAccounts = 3;
constexpr Time kBankPeriod = 20;
constexpr Time kStormEnds = 100 * kBankPeriod;
constexpr Time kAuditTime = 1000 * kBankPeriod;

constexpr const char* kBankSchema =
    "CREATE VIRTUAL TABLE account USING bst(id INTEGER PRIMARY KEY, balance INTEGER CHECK (balance >= 0));"
    "CREATE VIRTUAL TABLE ledger USING bst(transfer TEXT, amount INTEGER, INDEX(transfer));"
    "INSERT INTO account VALUES (0, 100), (1, 100), (2, 100)";

// Books `amount` on an account, and passes the opposite on to the first site of `route`. A site in the
// middle of the route passes on half of what it got if the account is rich, so the tree depends on the data.
struct Leg {
  std::string transfer;
  std::int64_t account = 0;
  std::int64_t amount = 0;
  std::string route;  // one digit for each site, and a full stop

  std::string text() const {
    return transfer + " " + std::to_string(account) + " " + std::to_string(amount) + " " + route;
  }
};

int book(bst_call* call, sqlite3* db, const std::string& arguments) {
  Leg leg;
  std::istringstream(arguments) >> leg.transfer >> leg.account >> leg.amount >> leg.route;
  std::int64_t passed = leg.amount < 0 ? -leg.amount : 0;
  if (leg.amount > 0 && leg.route != "." &&
      Rows(db, "SELECT balance >= 100 FROM account WHERE id = ?1", {leg.account}).integer(0) != 0) {
    passed = leg.amount / 2;
  }
  const std::int64_t booked = leg.amount < 0 ? leg.amount : leg.amount - passed;
  execute(db, "UPDATE account SET balance = balance + ?1 WHERE id = ?2", {booked, leg.account});
  execute(db, "INSERT INTO ledger VALUES (?1, ?2)", {leg.transfer, booked});
  if (passed == 0) return SQLITE_OK;
  const std::string next = Leg{leg.transfer, leg.account, passed, leg.route.substr(1)}.text();
  return bst_call_invoke(call, leg.route.substr(0, 1).c_str(), "book", next.data(), next.size());
}

class Economy {
 public:
  Economy(Protocol protocol, bool partitions, Random random, BankResult& result)
      : protocol_(protocol), partitions_(partitions), random_(random), result_(result) {
    for (std::size_t i = 0; i < kBanks; ++i) {
      banks_.emplace_back(std::to_string(i), kBankSchema, kBankPeriod).define("book", book);
    }
  }

  // Returns what is wrong, or nothing.
  std::string run() {
    result_.moneyBefore += total("SELECT sum(balance) FROM account");
    const auto scatter = [&](std::size_t count, void (Economy::*action)(Host&)) {
      for (std::size_t i = 0; i < count; ++i) {
        agenda_.at(random_.between(0, kStormEnds - 1), [this, action] { (this->*action)(anyBank()); });
      }
    };
    scatter(kTransfers, &Economy::transfer);
    scatter(kTransfers, &Economy::moveLocally);
    scatter(4, &Economy::crash);
    scatter(partitions_ ? 6 : 0, &Economy::toggleLink);
    agenda_.at(0, [this] { tick(); });
    agenda_.runUntil(kAuditTime);
    return audit();
  }

 private:
  bool stormy() const { return agenda_.now() < kStormEnds; }
  Host& anyBank() { return banks_[random_.below(kBanks)]; }
  static std::size_t indexOf(const std::string& name) { return static_cast<std::size_t>(name[0] - '0'); }

  void transfer(Host& bank) {
    bank.restart();
    const Leg leg{"t" + std::to_string(initiators_.size()), random_.between(0, kAccounts - 1),
                  -random_.between(1, 60), anyBank().name()};
    const std::string text = leg.text() + anyBank().name() + ".";
    initiators_.push_back(indexOf(bank.name()));
    bank.expect(bst_node_start(bank.node(), leg.transfer.c_str(), static_cast<int>(protocol_), "book",
                               text.data(), text.size(), agenda_.now()));
    flush(bank);
  }

  // A local transaction on the same rows. It may be refused, which changes nothing.
  void moveLocally(Host& bank) {
    if (!bank.isUp()) return;
    try {
      Atomic atomic(bank.db(), Atomic::Scope::transaction);
      for (const std::int64_t amount : {-5, 5}) {
        execute(bank.db(), "UPDATE account SET balance = balance + ?1 WHERE id = ?2",
                {amount, std::int64_t{random_.between(0, kAccounts - 1)}});
      }
      atomic.commit();
    } catch (const Error& error) {
      if (error.code() != SQLITE_BUSY && error.code() != SQLITE_CONSTRAINT) throw;
    }
  }

  void crash(Host& bank) {
    if (!bank.isUp()) return;
    ++result_.crashes;
    bank.crash();
    agenda_.after(random_.between(1, 10 * kBankPeriod), [&bank] { bank.restart(); });
  }

  void toggleLink(Host& bank) { apart_ ^= 1U << indexOf(bank.name()); }

  void tick() {
    bool busy = stormy() || inFlight_ > 0;
    for (Host& bank : banks_) {
      if (bank.isUp()) {
        bank.expect(bst_node_tick(bank.node(), agenda_.now()));
        flush(bank);
      }
      busy = busy || !bank.isUp() || bst_node_timeout(bank.node(), agenda_.now()) >= 0;
    }
    if (busy) agenda_.after(kBankPeriod / 4, [this] { tick(); });
  }

  void flush(Host& bank) {
    if (stormy() && random_.chance(0.005)) {
      crash(bank);  // between the commit and the messages
      return;
    }
    for (const Parcel& parcel : bank.drain()) {
      const bool cut = ((apart_ >> indexOf(parcel.from)) & 1U) != ((apart_ >> indexOf(parcel.to)) & 1U);
      if (stormy() && partitions_ && (cut || random_.chance(0.1))) continue;
      post(parcel, random_.between(1, kBankPeriod / 2));
      if (stormy() && random_.chance(0.1)) post(parcel, random_.between(1, kStormEnds / 4));
    }
  }

  void post(const Parcel& parcel, Time delay) {
    ++inFlight_;
    agenda_.after(delay, [this, parcel] {
      --inFlight_;
      Host& bank = banks_[indexOf(parcel.to)];
      if (!bank.isUp()) return;
      bank.expect(bst_node_receive(bank.node(), parcel.from.c_str(), parcel.bytes.data(), parcel.bytes.size(),
                                   agenda_.now()));
      flush(bank);
    });
  }

  std::int64_t total(const std::string& sql) const {
    std::int64_t sum = 0;
    for (const Host& bank : banks_) sum += Rows(bank.db(), sql).integer(0);
    return sum;
  }

  // A transfer has its one debit and credits that match it if it committed, and no trace if it did not.
  bool isAtomic(const std::string& initiator, const std::string& name, bool committed) const {
    const std::string ledger = " FROM ledger WHERE transfer = '" + name + "'";
    for (const Host& bank : banks_) {
      if (bank.status(initiator, name).state == (committed ? BST_NODE_ABORTED : BST_NODE_COMMITTED))
        return false;
    }
    if (!committed) return total("SELECT count(*)" + ledger) == 0;
    return total("SELECT sum(amount)" + ledger) == 0 && total("SELECT sum(amount < 0)" + ledger) == 1;
  }

  std::string audit() {
    if (total("SELECT count(*) FROM bst_transactions") != 0 ||
        total("SELECT count(*) FROM bistate_node_transaction WHERE unfinished") != 0) {
      ++result_.stuck;
      return "stuck after healing";
    }
    std::string failure;
    for (std::size_t i = 0; i < initiators_.size(); ++i) {
      const Host& initiator = banks_[initiators_[i]];
      const std::string name = "t" + std::to_string(i);
      const bst_node_report report = initiator.status(initiator.name(), name);
      const bool committed = report.state == BST_NODE_COMMITTED;
      ++(committed ? result_.committed : result_.aborted);
      result_.repeats += static_cast<std::uint64_t>(report.repeats);
      if (!isAtomic(initiator.name(), name, committed)) failure = name + " is not atomic";
    }
    for (const Host& bank : banks_) expectOk(bank.db(), bst_check(bank.db(), nullptr));
    result_.moneyAfter += total("SELECT sum(balance) FROM account");
    if (total("SELECT sum(balance - 100) FROM account") != 0) failure = "money is not conserved";
    if (!failure.empty()) ++result_.violations;
    return failure;
  }

  Protocol protocol_;
  bool partitions_;
  Random random_;
  BankResult& result_;
  Agenda agenda_;
  std::deque<Host> banks_;
  std::vector<std::size_t> initiators_;
  unsigned apart_ = 0;  // the banks on the far side of the partition
  int inFlight_ = 0;
};

}  // namespace

BankResult runBank(Protocol protocol, std::uint64_t runs, bool partitions, std::uint64_t seed) {
  BankResult result;
  for (std::uint64_t run = 0; run < runs; ++run) {
    const std::string failure = Economy(protocol, partitions, Random(seed, run), result).run();
    if (!failure.empty() && result.firstFailure.empty()) {
      result.firstFailure = "run " + std::to_string(run) + ": " + failure;
    }
  }
  return result;
}

}  // namespace bistate::commit::sim
