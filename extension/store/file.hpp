// One database file as one connection sees it: its header, its tables, and the algebra of its conditions.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>

#include "sqlite/comparer.hpp"
#include "store/condition_store.hpp"
#include "store/header.hpp"
#include "store/row_cache.hpp"

namespace bst {

class StoredTable;

class File {
 public:
  // The virtual table whose shadow tables hold the file's own state. Writing to it makes SQLite report the
  // savepoints and the end of the current transaction.
  static constexpr const char* kCatalog = "bst_file";
  static bool isShadowSuffix(const char* suffix);

  File(Database& database, std::string name);
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  Database& database() const { return database_; }
  Algebra& algebra() { return algebra_; }
  Comparer& comparer() { return comparer_; }
  RowCache& cache() { return cache_; }
  const std::string& name() const { return name_; }

  // `table`, quoted and qualified with this file's name.
  std::string qualify(const std::string& table) const;

  // SQL in which @x stands for the file's table bst_file_x.
  Query query(std::string_view pattern) const;

  // ---- The catalog ----

  bool hasCatalog() const;
  void createCatalog();  // the shadow tables, from the catalog's xCreate
  void dropCatalog();

  // ---- The header. Without a catalog it has the defaults. ----

  // Rereads it if SQLite has seen a commit since, which is right while a statement has the file open.
  // Returns whether anything that was cached may be out of date.
  bool refresh() {
    unsigned version = 0;
    sqlite3_file_control(database_.handle(), name_.c_str(), SQLITE_FCNTL_DATA_VERSION, &version);
    return (!fresh_ || version != dataVersion_) && reread(true);
  }

  // Rereads it in any case. Refuses a newer format.
  bool reread(bool catalogExists);

  // After a rollback, or a failure between changing the header and saving it.
  void invalidate() noexcept;

  Header& header() { return header_; }
  const Header& header() const { return header_; }
  std::int64_t tick() { return ++header_.clock; }
  std::int64_t random();
  void saveHeader();

  // ---- Tables ----

  const std::map<TableId, std::shared_ptr<StoredTable>>& tables();
  std::shared_ptr<StoredTable> findTable(TableId id);
  std::shared_ptr<StoredTable> findTable(std::string_view table);
  std::shared_ptr<StoredTable> table(TableId id);  // throws `corrupt`

  // These change the shadow tables too, and the header, which the caller saves.
  void addTable(const std::string& table, const Schema& schema);
  void removeTable(const StoredTable& table);
  void renameTable(const StoredTable& table, const std::string& newName);

  // For a definition with other indexes, or more columns at the end. Added columns must already be in the
  // shadow tables. Transactions that have not voted, and have touched the table, will conflict.
  void redefineTable(const StoredTable& table, const Schema& schema);
  void reviseTable(TableId id);  // like redefineTable, with the definition that it has

  // ---- Conditions ----

  ConditionStore& conditions(StoreKind kind);
  void releaseConditions(Var decided);
  void clearAlgebra();

 private:
  void layoutChanged();
  void invalidateStores() noexcept;

  Database& database_;
  std::string name_;
  Algebra algebra_;
  Comparer comparer_;
  RowCache cache_;
  Query readHeader_, writeHeader_;
  Header header_;
  bool fresh_ = false;
  unsigned dataVersion_ = 0;
  std::uint64_t randomState_ = 0;
  std::optional<std::int64_t> tablesLayout_;
  std::map<TableId, std::shared_ptr<StoredTable>> tables_;
  std::array<std::unique_ptr<ConditionStore>, 3> stores_;
};

}  // namespace bst
