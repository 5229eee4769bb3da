#include "tpcc/verify/consistency.hpp"

#include <array>

namespace tpcc {
namespace {

struct ConsistencyCondition {
  int number;
  const char* violations;
};

// Sums are compared by adding one side and subtracting the other, which also finds a group that one side
// lacks.
constexpr std::array consistencyConditions{
    ConsistencyCondition{
        1,
        "SELECT 1 FROM warehouse WHERE w_ytd IS NOT (SELECT sum(d_ytd) FROM district WHERE d_w_id = w_id)"},
    ConsistencyCondition{2,
                         "SELECT 1 FROM district WHERE d_next_o_id - 1 IS NOT (SELECT max(o_id) FROM orders "
                         "WHERE o_w_id = d_w_id AND o_d_id = d_id) "
                         "OR d_next_o_id - 1 <> (SELECT max(no_o_id) FROM new_order WHERE no_w_id = d_w_id "
                         "AND no_d_id = d_id)"},
    ConsistencyCondition{3,
                         "SELECT 1 FROM new_order GROUP BY no_w_id, no_d_id HAVING max(no_o_id) - "
                         "min(no_o_id) + 1 <> count(*)"},
    ConsistencyCondition{
        4,
        "SELECT 1 FROM district WHERE (SELECT sum(o_ol_cnt) FROM orders WHERE o_w_id = d_w_id AND o_d_id = "
        "d_id) "
        "IS NOT (SELECT count(*) FROM order_line WHERE ol_w_id = d_w_id AND ol_d_id = d_id)"},
    ConsistencyCondition{
        5,
        "SELECT 1 FROM orders WHERE (o_carrier_id IS NULL) <> "
        "EXISTS (SELECT 1 FROM new_order WHERE no_w_id = o_w_id AND no_d_id = o_d_id AND no_o_id = o_id)"},
    ConsistencyCondition{
        6,
        "SELECT 1 FROM orders WHERE o_ol_cnt IS NOT "
        "(SELECT count(*) FROM order_line WHERE ol_w_id = o_w_id AND ol_d_id = o_d_id AND ol_o_id = o_id)"},
    ConsistencyCondition{7,
                         "SELECT 1 FROM orders CROSS JOIN order_line WHERE ol_w_id = o_w_id AND ol_d_id = "
                         "o_d_id AND ol_o_id = o_id "
                         "AND (ol_delivery_d IS NULL) <> (o_carrier_id IS NULL)"},
    ConsistencyCondition{8,
                         "SELECT 1 FROM (SELECT w_id AS w, w_ytd AS x FROM warehouse UNION ALL SELECT "
                         "h_w_id, -h_amount FROM history) "
                         "GROUP BY w HAVING sum(x) <> 0"},
    ConsistencyCondition{
        9,
        "SELECT 1 FROM (SELECT d_w_id AS w, d_id AS d, d_ytd AS x FROM district "
        "UNION ALL SELECT h_w_id, h_d_id, -h_amount FROM history) GROUP BY w, d HAVING sum(x) <> 0"},
    ConsistencyCondition{
        10,
        "SELECT 1 FROM (SELECT c_w_id AS w, c_d_id AS d, c_id AS c, c_balance - delivered AS x FROM billed "
        "UNION ALL SELECT h_c_w_id, h_c_d_id, h_c_id, h_amount FROM history) GROUP BY w, d, c HAVING sum(x) "
        "<> 0"},
    ConsistencyCondition{12, "SELECT 1 FROM billed WHERE c_balance + c_ytd_payment IS NOT delivered"}};

constexpr const char* billedCustomers =
    "WITH billed AS (SELECT *, (SELECT coalesce(sum(ol_amount), 0) FROM orders CROSS JOIN order_line "
    "WHERE o_w_id = c_w_id AND o_d_id = c_d_id AND o_c_id = c_id AND ol_w_id = o_w_id AND ol_d_id = o_d_id "
    "AND ol_o_id = o_id AND ol_delivery_d IS NOT NULL) AS delivered FROM customer) ";

}  // namespace

std::vector<int> brokenConditions(Site& site) {
  std::vector<int> broken;
  for (const ConsistencyCondition& condition : consistencyConditions) {
    site.scan(std::string(billedCustomers) + condition.violations + " LIMIT 1",
              [&](Row) { broken.push_back(condition.number); });
  }
  return broken;
}

}  // namespace tpcc
