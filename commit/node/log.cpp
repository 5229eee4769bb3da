#include "commit/node/log.hpp"

#include <array>

#include "commit/node/fitness.hpp"
#include "commit/wire/codec.hpp"

namespace bistate::commit {
namespace {

constexpr const char* kOfTransaction = " WHERE initiator = ?1 AND name = ?2 AND serial = ?3";
constexpr std::array<std::string_view, 5> kStageNames{"unknown", "running", "voting", "committed", "aborted"};

std::int64_t asInteger(Serial serial) { return static_cast<std::int64_t>(serial); }

template <class T>
T decodeEntry(const Rows& rows, const TransactionId& id) {
  try {
    return fromBytes<T>(withoutChecksum(rows.bytes(0)));
  } catch (const Malformed& cause) {
    throw corrupt("the node's log of " + id.initiator + "/" + id.name + " is damaged: " + cause.what());
  }
}

}  // namespace

Log::Log(sqlite3* db, const std::string& schema, const std::string& site)
    : db_(db),
      schema_(schema),
      node_(quotedName(schema) + ".bistate_node"),
      transactions_(node_ + "_transaction"),
      rounds_(node_ + "_round") {
  Atomic atomic(db, Atomic::Scope::transaction);
  checkDurable(db, schema);
  checkUnoccupied(db);
  if (!Rows(db, "SELECT 1 FROM " + quotedName(schema) + ".sqlite_master WHERE name = 'bistate_node'")) {
    const std::string key = "(initiator TEXT NOT NULL, name TEXT NOT NULL, serial INTEGER NOT NULL, ";
    execute(db, "CREATE TABLE " + node_ +
                    "(format INTEGER NOT NULL, site TEXT NOT NULL, opening INTEGER NOT NULL, "
                    "serial INTEGER NOT NULL)");
    execute(db, "CREATE TABLE " + transactions_ + key +
                    "state TEXT NOT NULL, unfinished INTEGER NOT NULL, entry BLOB NOT NULL, "
                    "PRIMARY KEY (initiator, name, serial))");
    execute(db,
            "CREATE INDEX " + node_ + "_unfinished ON bistate_node_transaction(unfinished) WHERE unfinished");
    execute(db,
            "CREATE TABLE " + rounds_ + key +
                "round INTEGER NOT NULL, entry BLOB NOT NULL, PRIMARY KEY (initiator, name, serial, round))");
    execute(db, "INSERT INTO " + node_ + " VALUES (?1, ?2, 0, 0)", {kFormat, site});
  }

  if (const Rows format(db, "SELECT format FROM " + node_); !format) {
    throw corrupt("the table bistate_node has lost its row");
  } else if (format.integer(0) != kFormat) {
    throw Error(SQLITE_ERROR, "bst: unsupported: the node's log has format " + format.bytes(0) +
                                  ", and this release reads format " + std::to_string(kFormat));
  }
  if (const std::string owner = Rows(db, "SELECT site FROM " + node_).bytes(0); owner != site) {
    throw invalid("this file is the site " + owner + ", not " + site);
  }
  execute(db, "UPDATE " + node_ + " SET opening = opening + 1");
  opening_ = Rows(db, "SELECT opening FROM " + node_).integer(0);
  atomic.commit();
}

void Log::checkWritable() const {
  checkDurable(db_, schema_);
  checkUnoccupied(db_);
  if (Rows(db_, "SELECT opening FROM " + node_).integer(0) != opening_) {
    throw wrongState("another node has been opened on this file; close this one");
  }
}

Serial Log::nextSerial() {
  execute(db_, "UPDATE " + node_ + " SET serial = serial + 1");
  return static_cast<Serial>(Rows(db_, "SELECT serial FROM " + node_).integer(0));
}

std::optional<TransactionId> Log::find(const std::string& initiator, const std::string& name) const {
  const Rows rows(
      db_, "SELECT serial FROM " + transactions_ + " WHERE initiator = ?1 AND name = ?2 ORDER BY 1 DESC",
      {initiator, name});
  if (!rows) return std::nullopt;
  return TransactionId{initiator, static_cast<Serial>(rows.integer(0)), name};
}

std::vector<TransactionId> Log::unfinished() const {
  std::vector<TransactionId> ids;
  for (Rows rows(db_, "SELECT initiator, serial, name FROM " + transactions_ + " WHERE unfinished"); rows;
       rows.next()) {
    ids.push_back({rows.bytes(0), static_cast<Serial>(rows.integer(1)), rows.bytes(2)});
  }
  return ids;
}

std::optional<Entry> Log::load(const TransactionId& id) const {
  const Rows rows(db_, "SELECT entry FROM " + transactions_ + kOfTransaction,
                  {id.initiator, id.name, asInteger(id.serial)});
  if (!rows) return std::nullopt;
  return decodeEntry<Entry>(rows, id);
}

std::vector<RoundEntry> Log::loadRounds(const TransactionId& id) const {
  std::vector<RoundEntry> entries;
  for (Rows rows(db_, "SELECT entry FROM " + rounds_ + kOfTransaction,
                 {id.initiator, id.name, asInteger(id.serial)});
       rows; rows.next()) {
    entries.push_back(decodeEntry<RoundEntry>(rows, id));
  }
  return entries;
}

void Log::save(const TransactionId& id, const Entry& entry, bool unfinished) {
  execute(db_,
          "INSERT INTO " + transactions_ +
              " VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (initiator, name, serial) DO UPDATE "
              "SET state = ?4, unfinished = ?5, entry = ?6 WHERE unfinished <> ?5 OR entry <> ?6",
          {id.initiator, id.name, asInteger(id.serial), kStageNames[static_cast<std::size_t>(entry.stage())],
           std::int64_t{unfinished}, Blob{withChecksum(toBytes(entry))}});
}

void Log::save(const TransactionId& id, const RoundEntry& entry) {
  execute(db_, "INSERT OR REPLACE INTO " + rounds_ + " VALUES (?1, ?2, ?3, ?4, ?5)",
          {id.initiator, id.name, asInteger(id.serial), asInteger(entry.round.number),
           Blob{withChecksum(toBytes(entry))}});
}

void Log::erase(const TransactionId& id) {
  for (const std::string& table : {transactions_, rounds_}) {
    execute(db_, "DELETE FROM " + table + kOfTransaction, {id.initiator, id.name, asInteger(id.serial)});
  }
}

}  // namespace bistate::commit
