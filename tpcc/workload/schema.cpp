#include "tpcc/workload/schema.hpp"

#include <algorithm>
#include <array>

namespace tpcc {

std::span<const Table> tables() {
  static constexpr std::array all{
      Table{
          "warehouse",
          "w_id INTEGER NOT NULL, w_name TEXT, w_street_1 TEXT, w_street_2 TEXT, w_city TEXT, w_state TEXT, "
          "w_zip TEXT, w_tax INTEGER, w_ytd BIGINT",
          "w_id"},
      Table{"district",
            "d_w_id INTEGER NOT NULL, d_id INTEGER NOT NULL, d_name TEXT, d_street_1 TEXT, d_street_2 TEXT, "
            "d_city TEXT, d_state TEXT, d_zip TEXT, d_tax INTEGER, d_ytd BIGINT, d_next_o_id INTEGER",
            "d_w_id, d_id"},
      Table{"customer",
            "c_w_id INTEGER NOT NULL, c_d_id INTEGER NOT NULL, c_id INTEGER NOT NULL, c_first TEXT, "
            "c_middle TEXT, c_last TEXT, c_street_1 TEXT, c_street_2 TEXT, c_city TEXT, c_state TEXT, "
            "c_zip TEXT, c_phone TEXT, c_since BIGINT, c_credit TEXT, c_credit_lim BIGINT, "
            "c_discount INTEGER, c_balance BIGINT, c_ytd_payment BIGINT, c_payment_cnt INTEGER, "
            "c_delivery_cnt INTEGER, c_data TEXT",
            "c_w_id, c_d_id, c_id", "c_w_id, c_d_id, c_last, c_first"},
      Table{"history",
            "h_c_w_id INTEGER, h_c_d_id INTEGER, h_c_id INTEGER, h_w_id INTEGER, h_d_id INTEGER, "
            "h_date BIGINT, h_amount INTEGER, h_data TEXT"},
      Table{"orders",
            "o_w_id INTEGER NOT NULL, o_d_id INTEGER NOT NULL, o_id INTEGER NOT NULL, o_c_id INTEGER, "
            "o_entry_d BIGINT, o_carrier_id INTEGER, o_ol_cnt INTEGER, o_all_local INTEGER",
            "o_w_id, o_d_id, o_id", "o_w_id, o_d_id, o_c_id, o_id"},
      Table{"new_order", "no_w_id INTEGER NOT NULL, no_d_id INTEGER NOT NULL, no_o_id INTEGER NOT NULL",
            "no_w_id, no_d_id, no_o_id"},
      Table{"order_line",
            "ol_w_id INTEGER NOT NULL, ol_d_id INTEGER NOT NULL, ol_o_id INTEGER NOT NULL, "
            "ol_number INTEGER NOT NULL, ol_i_id INTEGER, ol_supply_w_id INTEGER, ol_delivery_d BIGINT, "
            "ol_quantity INTEGER, ol_amount INTEGER, ol_dist_info TEXT",
            "ol_w_id, ol_d_id, ol_o_id, ol_number"},
      Table{"item", "i_id INTEGER NOT NULL, i_im_id INTEGER, i_name TEXT, i_price INTEGER, i_data TEXT",
            "i_id"},
      Table{"stock",
            "s_w_id INTEGER NOT NULL, s_i_id INTEGER NOT NULL, s_quantity INTEGER, s_dist_01 TEXT, "
            "s_dist_02 TEXT, s_dist_03 TEXT, s_dist_04 TEXT, s_dist_05 TEXT, s_dist_06 TEXT, s_dist_07 TEXT, "
            "s_dist_08 TEXT, s_dist_09 TEXT, s_dist_10 TEXT, s_ytd INTEGER, s_order_cnt INTEGER, "
            "s_remote_cnt INTEGER, s_data TEXT",
            "s_w_id, s_i_id"}};
  return all;
}

std::string Table::definition() const {
  std::string result(columns);
  if (!key.empty()) result.append(", PRIMARY KEY (").append(key).append(")");
  return result;
}

std::string Table::createIndex() const {
  if (index.empty()) return {};
  return std::string("CREATE INDEX ")
             .append(name)
             .append("_index ON ")
             .append(name)
             .append("(")
             .append(index) +
         ")";
}

std::string Table::selectAll() const {
  std::string order(key);
  if (key.empty()) {
    for (int column = 1; column <= width(); ++column)
      order += (column > 1 ? ", " : "") + std::to_string(column);
  }
  return std::string("SELECT * FROM ").append(name).append(" ORDER BY ") + order;
}

int Table::width() const { return static_cast<int>(std::count(columns.begin(), columns.end(), ',')) + 1; }

}  // namespace tpcc
