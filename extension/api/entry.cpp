// The entry points.
#include "api/failure.hpp"
#include "api/host.hpp"
#include "api/query_functions.hpp"
#include "api/registry.hpp"
#include "include/bistate.h"

namespace bst {
namespace {

constexpr int kOldestSqlite = 3040000;

// bst_call is added last, so it stands for all of them.
bool isInstalled(sqlite3* db) {
  sqlite3_stmt* statement = nullptr;
  const int code = sqlite3_prepare_v3(db, "SELECT bst_call(0)", -1, 0, &statement, nullptr);
  sqlite3_finalize(statement);
  if (code == SQLITE_NOMEM) throw std::bad_alloc();
  return code == SQLITE_OK;
}

void install(sqlite3* db) {
  if (isInstalled(db)) return;
  const auto connection = std::make_shared<Connection>(db);
  addCatalogModules(connection);
  addTableModule(connection);
  addTransactionFunctions(connection);
  addSchemaFunctions(connection);
  addListings(connection);
  addQueryFunctions(connection);
  addCallFunction(connection);
  // Clears the error of the first look, which sqlite3_open would take for its own.
  if (!isInstalled(db)) throw connection->database().error();
}

}  // namespace
}  // namespace bst

int sqlite3_bistate_init(sqlite3* db, char** error, const sqlite3_api_routines* api) {
  bst::adoptHost(api);
  if (db == nullptr || !bst::hostIsKnown()) return SQLITE_MISUSE;
  char* message = nullptr;
  const int code = bst::guarded(nullptr, message, [&] {
    if (sqlite3_libversion_number() < bst::kOldestSqlite) {
      throw bst::Error(bst::Reason::unsupported, std::string("this is SQLite ") + sqlite3_libversion() +
                                                     " and Bistate needs 3.40.0 or later");
    }
    bst::install(db);
  });
  if (error != nullptr) {
    *error = message;
  } else {
    sqlite3_free(message);
  }
  return code;
}

int bst_init(sqlite3* db) { return sqlite3_bistate_init(db, nullptr, nullptr); }

const char* bst_version(void) { return BST_VERSION; }
