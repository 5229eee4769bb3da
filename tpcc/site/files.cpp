#include "tpcc/site/files.hpp"

#include <bistate.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "tpcc/site/connection.hpp"

namespace tpcc {
namespace {

namespace fs = std::filesystem;

std::string createTable(const Table& table, const Store& store) {
  const std::string name(table.name);
  if (!store) return "CREATE TABLE " + name + "(" + table.definition() + ");" + table.createIndex();
  const std::string index = table.index.empty() ? "" : ", INDEX(" + std::string(table.index) + ")";
  return "CREATE VIRTUAL TABLE " + name + " USING bst(" + table.definition() + index + ", store=" + *store +
         ")";
}

std::string insertRow(const Table& table) {
  std::string sql = "INSERT INTO " + std::string(table.name) + " VALUES (?";
  for (int column = 1; column < table.width(); ++column) sql += ", ?";
  return sql + ")";
}

void loadFile(const fs::path& file, const Population& population, const Store& store) {
  const Connection connection(file);
  if (store) connection.check(bst_init(connection.handle()));
  connection.execute("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; BEGIN");
  std::vector<Statement> inserts;
  for (const Table& table : tables()) connection.execute(createTable(table, store));
  for (const Table& table : tables()) inserts.emplace_back(connection, insertRow(table));
  populate(population, [&](TableId table, Row row) { inserts[static_cast<std::size_t>(table)].run(row); });
  connection.execute("COMMIT");
}

void writeBack(const fs::path& file) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "r+"), std::fclose);
  if (!stream || fsync(fileno(stream.get())) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + file.string());
  }
}

std::string cacheName(const Population& population, const Store& store) {
  return store.value_or("plain") + "-" + bst_version() + "-w" + std::to_string(population.warehouses) + "-i" +
         std::to_string(population.items) + "-c" + std::to_string(population.customers) + "-s" +
         std::to_string(population.seed) + ".db";
}

}  // namespace

ScratchDirectory::ScratchDirectory(const fs::path& parent) {
  std::string name = (fs::absolute(parent) / "bst-tpcc-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(),
                            "cannot create a directory in " + parent.string());
  }
  path_ = name;
}

ScratchDirectory::~ScratchDirectory() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void createDatabase(const fs::path& file, const Population& population, const Store& store,
                    const fs::path& cache) {
  const fs::path original = cache / cacheName(population, store);
  if (!fs::exists(original)) {
    // Loaded under another name, so that no run ever finds half a population.
    const ScratchDirectory loading(cache);
    loadFile(loading.path() / "new.db", population, store);
    writeBack(loading.path() / "new.db");
    fs::rename(loading.path() / "new.db", original);
  }
  fs::copy_file(original, file);
  writeBack(file);
}

}  // namespace tpcc
