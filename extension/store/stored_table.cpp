#include "store/stored_table.hpp"

#include "rewriter/names.hpp"
#include "store/shadow.hpp"

namespace bst {

StoredTable::StoredTable(File& file, TableId id, std::string name, Schema schema, std::int64_t revision)
    : file_(file),
      id_(id),
      name_(std::move(name)),
      schema_(std::move(schema)),
      revision_(revision),
      certain_(file, name_, schema_),
      terms_(file, id, name_, schema_),
      mentions_(file),
      readMark_{file.query("SELECT sequence FROM @tables WHERE id = ?1"),
                file.query("SELECT reserved FROM @tables WHERE id = ?1")},
      raiseMark_{file.query("UPDATE @tables SET sequence = ?2 WHERE id = ?1 AND (sequence >= ?2) IS NOT 1"),
                 file.query("UPDATE @tables SET reserved = ?2 WHERE id = ?1 AND (reserved >= ?2) IS NOT 1")} {
  Database& database = file.database();
  const std::string versions = shadowName(file, name_, kVersionsSuffix);
  const std::string key = sql::quoteName(schema_.columns[schema_.idColumn].name);
  select_ = database.query("SELECT * FROM " + versions + " WHERE " + key + " = ?1 ORDER BY bst_version");
  insert_ = database.query("INSERT INTO " + versions + " VALUES (" +
                           placeholders(schema_.columns.size() + 2) + ")");
  erase_ = database.query("DELETE FROM " + versions + " WHERE " + key + " = ?1");
  highest_ = database.query("SELECT max(" + key + ") FROM " + versions);
}

bool StoredTable::probeVersions() {
  hasVersions_ = file_.database().number(highest_).has_value();
  return *hasVersions_;
}

RowState StoredTable::load(RowId row) {
  RowState state{row, {}, {}};
  if (hasVersions()) {
    ConditionStore& conditions = file_.conditions(schema_.store);
    Statement version = file_.database().use(select_);
    for (version.bind(row); version.step();) {
      state.versions.push_back(
          {conditions.load(version.value(1)), readRow(version, 2, schema_.columns.size())});
    }
  }
  if (!state.versions.empty()) {
    state.sums = terms_.sums(row);
    if (state.certain())
      throw Error(Reason::corrupt, "a row of " + name_ + " has lost its terms or versions");
  } else if (std::optional<Row> certain = certain_.find(row)) {
    state.versions.push_back({Condition::always, std::move(*certain)});
  }
  return state;
}

bool StoredTable::staysInPlace(const RowState& before, const RowState& after) const {
  if (!before.certain() || !after.certain()) return false;
  for (std::size_t i = 0; i < schema_.columns.size(); ++i) {
    if (schema_.columns[i].inKey && before.versions[0].row[i] != after.versions[0].row[i]) return false;
  }
  return true;
}

void StoredTable::vacate(const RowState& before, const RowState& after) {
  if (before.certain() && !staysInPlace(before, after)) certain_.erase(before.id);
}

void StoredTable::save(const RowState& before, const RowState& after) {
  if (!staysInPlace(before, after)) {
    terms_.save(after.id, before.sums, after.sums);
    return saveVersions(before, before.undecided(), after);
  }
  std::vector<CellChange> cells;
  const Row& row = after.versions[0].row;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] != before.versions[0].row[i]) cells.push_back({i, row[i]});
  }
  if (!cells.empty()) certain_.update(after.id, cells);
}

void StoredTable::saveVersions(const RowState& before, bool wasUndecided, const RowState& after) {
  if (wasUndecided && after.undecided() && before.versions == after.versions) return;
  if (wasUndecided) {
    file_.database().run(erase_, after.id);
    if (!after.undecided()) hasVersions_.reset();
  }
  if (after.certain() && !certain_.insert(after.versions[0].row)) {
    throw Error(Reason::corrupt, "two rows of " + name_ + " have the same key");
  }
  if (after.undecided()) {
    hasVersions_ = true;
    ConditionStore& conditions = file_.conditions(schema_.store);
    std::int64_t number = 0;
    for (const Version& version : after.versions) {
      Statement write = file_.database().use(insert_);
      write.bind(number++, conditions.save(version.when));
      int index = 2;
      for (const Value& value : version.row) write.bindAt(++index, value);
      write.run();
    }
  }
  mentions_.replace({id_, after.id, TermId::versions}, supportOf(before.versions), supportOf(after.versions));
}

std::vector<Var> StoredTable::supportOf(const std::vector<Version>& versions) const {
  std::vector<Var> vars;
  for (const Version& version : versions) {
    if (Algebra::constant(version.when)) continue;
    const std::vector<Var> more = algebra().support(version.when);
    vars.insert(vars.end(), more.begin(), more.end());
  }
  std::sort(vars.begin(), vars.end());
  vars.erase(std::unique(vars.begin(), vars.end()), vars.end());
  return vars;
}

void StoredTable::decide(std::span<const Mention> mentions, Var var, bool committed) {
  const RowState before = load(mentions.front().row);
  if (!before.undecided()) throw Error(Reason::corrupt, "an undecided row of " + name_ + " is missing");
  RowState after = before;
  for (Version& version : after.versions) version.when = algebra().decide(version.when, var, committed);
  mergeEqual(algebra(), after.versions, &Version::row);
  terms_.decide(after, mentions, var, committed);
  mergeEqual(algebra(), after.versions, &Version::row);
  saveVersions(before, true, after);
}

std::vector<RowId> StoredTable::undecidedIds() {
  std::vector<RowId> rows;
  const std::string select =
      "SELECT DISTINCT " + sql::quoteName(schema_.columns[schema_.idColumn].name) + " FROM ";
  for (Statement row = file_.database().use(select + shadowName(file_, name_, kVersionsSuffix));
       row.step();) {
    rows.push_back(row.integer(0));
  }
  return rows;
}

std::optional<RowId> StoredTable::highestId() {
  return std::max(certain_.highestId(), hasVersions() ? file_.database().number(highest_) : std::nullopt);
}

std::optional<RowId> StoredTable::mark(Mark kind) {
  return file_.database().number(readMark_.at(static_cast<std::size_t>(kind)), id_);
}

void StoredTable::raiseMark(Mark kind, RowId row) {
  file_.database().run(raiseMark_.at(static_cast<std::size_t>(kind)), id_, row);
}

}  // namespace bst
