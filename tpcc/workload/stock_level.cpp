// Stock-Level (clause 2.8.2).
#include <cstring>
#include <map>

#include "tpcc/workload/transactions.hpp"

namespace tpcc {
namespace {

constexpr Sql nextOrderNumber{"SELECT d_next_o_id FROM district WHERE d_w_id = ?1 AND d_id = ?2"};
constexpr Sql countLowStock{
    "SELECT count(DISTINCT s_i_id) FROM order_line CROSS JOIN stock WHERE ol_w_id = ?1 AND ol_d_id = ?2 "
    "AND ol_o_id >= ?3 AND ol_o_id < ?4 AND s_w_id = ?1 AND s_i_id = ol_i_id AND s_quantity < ?5",
    400};
constexpr Sql itemsOfOrders{
    "SELECT ol_i_id FROM order_line WHERE ol_w_id = ?1 AND ol_d_id = ?2 AND ol_o_id >= ?3 AND ol_o_id < ?4",
    200};
constexpr Sql quantityInStock{"SELECT s_quantity FROM stock WHERE s_w_id = ?1 AND s_i_id = ?2"};

constexpr Int recentOrders = 20;

// The count when the join meets undecided rows. Running the join once per case would multiply the cases of
// some 200 stock rows, although few of those are near the threshold. So each item is looked at alone first.
class OpenStockLevel {
 public:
  OpenStockLevel(Session& session, const StockLevel& input) : session_(session), input_(input) {}

  Alternatives counts() {
    const Alternatives lists = session_.cases([&] { return pack(recentItems()); });
    bool contested = false;
    for (const std::string& list : lists) {
      for (const Int item : unpack(list)) contested |= classify(item) == Level::Contested;
    }
    if (contested) return session_.cases([&] { return count(recentItems()); });

    Alternatives result;
    for (const std::string& list : lists) result.push_back(count(unpack(list)));
    removeRepeats(result);
    return result;
  }

 private:
  enum class Level : std::uint8_t { Low, Enough, Contested };

  template <class T>
  static void removeRepeats(std::vector<T>& values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
  }

  static std::string pack(const std::vector<Int>& items) {
    return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Int)};
  }

  static std::vector<Int> unpack(const std::string& bytes) {
    std::vector<Int> items(bytes.size() / sizeof(Int));
    std::memcpy(items.data(), bytes.data(), bytes.size());
    return items;
  }

  std::vector<Int> recentItems() {
    const Int next = session_.fetchInteger(nextOrderNumber, {input_.warehouse, input_.district});
    std::vector<Int> items;
    session_.fetch(itemsOfOrders, {input_.warehouse, input_.district, next - recentOrders, next},
                   [&](Row row) { items.push_back(integer(row[0])); });
    removeRepeats(items);
    return items;
  }

  bool low(Int item) {
    return session_.fetchInteger(quantityInStock, {input_.warehouse, item}) < input_.threshold;
  }

  Level classify(Int item) {
    const auto [place, added] = levels_.try_emplace(item, Level::Contested);
    if (added) {
      const Alternatives seen = session_.read([&] { return low(item) ? "low" : "enough"; });
      if (seen.size() == 1) place->second = seen[0] == "low" ? Level::Low : Level::Enough;
    }
    return place->second;
  }

  std::string count(const std::vector<Int>& items) {
    return line({std::count_if(items.begin(), items.end(), [&](Int item) {
      const Level level = levels_.at(item);
      return level == Level::Contested ? low(item) : level == Level::Low;
    })});
  }

  Session& session_;
  const StockLevel& input_;
  std::map<Int, Level> levels_;
};

}  // namespace

Screen transact(Session& session, const StockLevel& input) {
  const auto join = [&] {
    const Int next = session.fetchInteger(nextOrderNumber, {input.warehouse, input.district});
    return line({session.fetchInteger(
        countLowStock, {input.warehouse, input.district, next - recentOrders, next, input.threshold})});
  };
  Screen screen;
  screen.show(session.read(join, [&] { return OpenStockLevel(session, input).counts(); }));
  return screen;
}

}  // namespace tpcc
