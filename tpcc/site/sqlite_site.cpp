#include "tpcc/site/sqlite_site.hpp"

#include <array>

namespace tpcc {
namespace {

constexpr Sql beginReading{"BEGIN"};
constexpr Sql beginWriting{"BEGIN IMMEDIATE"};
constexpr Sql commitHost{"COMMIT"};
constexpr Sql rollBackHost{"ROLLBACK"};
constexpr Sql usedBytes{
    "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, "
    "pragma_page_size"};

}  // namespace

SqliteSite::SqliteSite(const std::filesystem::path& file, Synchronous synchronous) : connection_(file) {
  static constexpr std::array levels{"FULL", "NORMAL", "OFF"};
  connection_.execute(
      "PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 10000; PRAGMA cache_size = -32768;"
      "PRAGMA temp_store = MEMORY; PRAGMA synchronous = " +
      std::string(levels.at(static_cast<std::size_t>(synchronous))));
}

void SqliteSite::begin(const std::optional<Gid>& gid, const std::vector<Gid>& /*lenders*/) {
  prepared(gid ? beginWriting : beginReading).run();
}

void SqliteSite::end(Ending ending) {
  if (ending != Ending::Discard) {
    prepared(commitHost).run();
  } else if (sqlite3_get_autocommit(connection_.handle()) == 0) {
    prepared(rollBackHost).run();
  }
}

void SqliteSite::decide(const Gid& gid, Decision decision) {
  if (decision == Decision::Abort) throw std::logic_error("ordinary tables cannot take back " + gid);
}

void SqliteSite::scan(const std::string& sql, const RowVisitor& visit) {
  Statement(connection_, sql).run({}, visit);
}

std::optional<Int> SqliteSite::bytesInUse() { return fetchInteger(usedBytes, {}); }

Statement& SqliteSite::prepared(const Sql& sql) {
  return statements_.try_emplace(&sql, connection_, sql.text).first->second;
}

bool SqliteSite::perform(const Sql& sql, Row parameters, const RowVisitor& visit) {
  return prepared(sql).run(parameters, visit);
}

}  // namespace tpcc
