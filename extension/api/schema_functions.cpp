// bst_enable, bst_disable and bst_check, in SQL and in C.
#include <utility>

#include "api/call.hpp"
#include "api/registry.hpp"
#include "include/bistate.h"
#include "rewriter/names.hpp"
#include "schema/check.hpp"
#include "schema/convert.hpp"

namespace bst {
namespace {

// bst_enable(table [, store] [, schema]). A second argument that could be either is the store.
const char* sqlEnable(Connection& connection, const Row& arguments) {
  const std::string& table = textArgument(arguments, 0, "the table's name");
  std::string store =
      arguments.size() < 2 || arguments[1].isNull() ? "" : textArgument(arguments, 1, "the store");
  std::string schema = schemaArgument(arguments, 2);
  if (arguments.size() == 2 && !store.empty() && !sql::isOneOf(store, "fast disk ram") &&
      sqlite3_txn_state(connection.database().handle(), store.c_str()) >= 0) {
    schema = std::exchange(store, "");
  }
  keepingChanges(connection, [&] { enableTable(connection, schema, table, store); });
  return "enabled";
}

const char* sqlDisable(Connection& connection, const Row& arguments) {
  const std::string& table = textArgument(arguments, 0, "the table's name");
  keepingChanges(connection, [&] { disableTable(connection, schemaArgument(arguments, 1), table); });
  return "disabled";
}

Value sqlCheck(Connection& connection, const Row& arguments) {
  checkFile(connection, schemaArgument(arguments, 0));
  return Value::text("ok");
}

}  // namespace

void addSchemaFunctions(const ConnectionPtr& connection) {
  addFunction(connection, {"bst_enable", 1, 3, SQLITE_DIRECTONLY, nullptr, sqlEnable});
  addFunction(connection, {"bst_disable", 1, 2, SQLITE_DIRECTONLY, nullptr, sqlDisable});
  addFunction(connection, {"bst_check", 0, 1, SQLITE_DIRECTONLY, sqlCheck});
}

}  // namespace bst

int bst_enable(sqlite3* db, const char* schema, const char* table, const char* store) {
  return bst::callOn(db, [&](bst::Connection& connection) {
    bst::keepingChanges(connection, [&] {
      bst::enableTable(connection, bst::schemaOrMain(schema), bst::requiredText(table, "the table's name"),
                       store != nullptr ? store : "");
    });
  });
}

int bst_disable(sqlite3* db, const char* schema, const char* table) {
  return bst::callOn(db, [&](bst::Connection& connection) {
    bst::keepingChanges(connection, [&] {
      bst::disableTable(connection, bst::schemaOrMain(schema), bst::requiredText(table, "the table's name"));
    });
  });
}

int bst_check(sqlite3* db, const char* schema) {
  return bst::callOn(
      db, [&](bst::Connection& connection) { bst::checkFile(connection, bst::schemaOrMain(schema)); });
}
