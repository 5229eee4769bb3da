#include "transaction/scan.hpp"

#include "rewriter/names.hpp"
#include "store/shadow.hpp"

namespace bst {
namespace {

void appendTo(std::string& list, const char* first, const char* separator, const std::string& item) {
  list.append(list.empty() ? first : separator).append(item);
}

}  // namespace

Access::Access(std::shared_ptr<StoredTable> stored, const Filter& shape, ColumnSet wanted,
               std::vector<SortColumn> serving, std::vector<SortColumn> by, std::size_t relied)
    : table(std::move(stored)), index(std::move(serving)), order(std::move(by)), ordered(relied) {
  const Schema& schema = table->schema();
  std::string keyList;
  for (const SortColumn& part : order) {
    wanted.add(part.column);
    appendTo(keyList, "", ", ", sql::quoteName(schema.columns[part.column].name));
  }
  for (const auto* parts : {&index, &order}) {
    for (const SortColumn& part : *parts) keyColumns.add(part.column);
  }

  std::string columnList;
  int position = 0;
  for (std::size_t column = 0; column < schema.columns.size(); ++column) {
    positions.push_back(wanted.has(column) ? position++ : -1);
    if (wanted.has(column)) appendTo(columnList, "", ", ", sql::quoteName(schema.columns[column].name));
  }

  // A stored base says nothing about a cell with terms. Rows with terms in a key column are listed apart.
  std::string rowsWhere;
  std::string versionsWhere;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const Comparison& comparison = shape[i];
    const std::string test =
        collatedColumn(schema, comparison.column, comparison.collation) + " " + comparison.symbol() + " ?";
    appendTo(rowsWhere, " WHERE ", " AND ", test);
    if (schema.columns[comparison.column].takesTerms() && !keyColumns.has(comparison.column)) continue;
    appendTo(versionsWhere, " WHERE ", " AND ", test);
    versionOperands.push_back(i);
  }

  placingColumns = keyColumns;
  for (const Comparison& comparison : shape) placingColumns.add(comparison.column);

  File& file = table->file();
  const std::string orderBy = " ORDER BY " + sortList(schema, order);
  rows = file.database().query("SELECT " + columnList + " FROM " +
                               shadowName(file, table->name(), kRowsSuffix) + rowsWhere + orderBy);
  versions =
      file.database().query("SELECT " + keyList + " FROM " +
                            shadowName(file, table->name(), kVersionsSuffix) + versionsWhere + orderBy);
}

Scan::~Scan() {
  endRead();
  participant_.closed(*this);
}

void Scan::start(std::shared_ptr<const Access> access, const Filter& filter, ColumnSet read,
                 bool extensible) {
  endRead();
  atRow_ = metTerms_ = false;
  if (rows_ && access == access_) {
    rows_.reset();
  } else {
    rows_ = {};
    rows_ = participant_.file().database().use(access->rows);
    access_ = std::move(access);
  }
  filter_ = &filter;
  StoredTable& table = *access_->table;
  int index = 0;
  for (const Comparison& comparison : filter) rows_.bindAt(++index, comparison.operand);

  columnsRead_ = read;
  extensible_ = extensible;
  if (participant_.draft()) beginRead(participant_.draft());

  View& view = participant_.view();
  const bool covered = !view.empty() && view.covers(table.id());
  const bool versioned = table.hasVersions();
  if (!plain_) {
    versions_ = {};
    listed_.clear();
    group_.clear();
    if (!listedIds_.empty()) listedIds_ = {};
    if (!seenInGroup_.empty()) seenInGroup_ = {};
  }
  certain_ = true;
  plain_ = !covered && !versioned;
  stepRows_ = true;
  stepVersions_ = versioned;
  hasRow_ = hasVersion_ = false;
  if (plain_) {
    atRow_ = true;
    return;
  }

  if (covered) {
    for (const RowId row : view.candidates(table, access_->index, filter, access_->placingColumns))
      list(view.covered(table, row));
  }
  if (versioned) {
    versions_ = table.file().database().use(access_->versions);
    index = 0;
    for (const std::size_t operand : access_->versionOperands)
      versions_.bindAt(++index, filter[operand].operand);
    const auto& columns = table.schema().columns;
    const auto hot = [&](const SortColumn& part) { return columns[part.column].takesTerms(); };
    const bool wide = access_->keyColumns.has(63);
    if (wide || std::any_of(access_->index.begin(), access_->index.end(), hot)) {
      for (const RowId row : table.terms().rowsWith(access_->keyColumns)) {
        if (!listedIds_.contains(row)) list(view.load(table, row));
      }
    }
  }
  std::sort(listed_.begin(), listed_.end(),
            [&](const Candidate& a, const Candidate& b) { return before(b.key, a.key); });
}

void Scan::list(const RowState& state) {
  ColumnSet hot;
  for (const Sum& sum : state.sums) hot.add(sum.column);
  metTerms_ |= hot.meets(access_->keyColumns);
  std::optional<RowState> withTerms;
  for (const Version& version : state.versions) {
    if (!passes(participant_.file().comparer(), *filter_, version.row, hot)) continue;
    listedIds_.insert(state.id);
    Row key = sortKey(access_->order, version.row);
    if (hot.empty() || access_->ordered == 0) {
      listed_.push_back({std::move(key)});
      continue;
    }
    if (!withTerms) withTerms = state;
    listKeys(*withTerms, version, key, 0);
  }
}

// A version with terms in the columns that the asker sorts by stands at one place for each of their values.
void Scan::listKeys(RowState& state, const Version& version, Row& key, std::size_t part) {
  while (part < access_->ordered && state.sumOf(access_->order[part].column) == nullptr) ++part;
  if (part == access_->ordered) return listed_.push_back({key});
  StoredTable& table = *access_->table;
  Worlds& worlds = participant_.worlds();
  Sum& sum = *state.sumOf(access_->order[part].column);
  table.readTerms(state.id, sum);
  const Condition within = table.algebra().both(version.when, worlds.assumed());
  if (within == Condition::never) return;
  const Column& column = table.schema().columns[sum.column];
  const auto values = TermCell(table.algebra(), version.row[sum.column], sum.terms, column.affinity, within)
                          .expand(worlds.mostAlternatives());
  if (!values) throw worlds.tooManyValues(conditionsOf(state), table.name() + "." + column.name);
  for (const Alternative& alternative : *values) {
    key[part] = alternative.value;
    listKeys(state, version, key, part + 1);
  }
}

bool Scan::before(const Row& a, const Row& b) const {
  return compareKeys(participant_.file().comparer(), access_->order, a, b) < 0;
}

void Scan::readKey(Row& key) const {
  key.clear();
  for (const SortColumn& part : access_->order) key.push_back(value(part.column));
}

// Moves the first of the three sources' heads into key_.
Scan::Source Scan::pull() {
  if (stepRows_ && (hasRow_ = rows_.step())) readKey(rowKey_);
  if (stepVersions_ && (hasVersion_ = versions_.step()))
    versionKey_ = readRow(versions_, 0, access_->order.size());
  stepRows_ = stepVersions_ = false;

  Source source = Source::none;
  Row* first = nullptr;
  const auto consider = [&](Source candidate, Row& key) {
    if (first != nullptr && !before(key, *first)) return;
    source = candidate;
    first = &key;
  };
  if (hasRow_) consider(Source::rows, rowKey_);
  if (hasVersion_) consider(Source::versions, versionKey_);
  if (!listed_.empty()) consider(Source::listed, listed_.back().key);
  if (first == nullptr) return source;
  key_.swap(*first);
  stepRows_ = source == Source::rows;
  stepVersions_ = source == Source::versions;
  if (source == Source::listed) listed_.pop_back();
  if (!key_.back().isInteger())
    throw Error(Reason::corrupt, "a version of " + access_->table->name() + " has no id");
  return source;
}

// An undecided row comes once among the rows that the asker's order does not tell apart.
bool Scan::accept(Source source) {
  const RowId row = key_.back().asInteger();
  if (source != Source::listed && !listedIds_.empty() && listedIds_.contains(row)) return false;
  certain_ = source == Source::rows && !participant_.view().covers(access_->table->id(), row);
  if (certain_) return true;
  if (group_.size() != access_->ordered ||
      compareKeys(participant_.file().comparer(), access_->order, group_, key_) != 0) {
    group_.assign(key_.begin(), key_.begin() + static_cast<std::ptrdiff_t>(access_->ordered));
    if (!seenInGroup_.empty()) seenInGroup_ = {};
  }
  return seenInGroup_.insert(row).second;
}

bool Scan::nextMerged() {
  atRow_ = false;
  for (Source source = pull(); source != Source::none; source = pull()) {
    if (accept(source)) return atRow_ = true;
  }
  return finish();
}

// A plain scan has stepped to a row, and the view, which is not empty, may have come to cover it.
bool Scan::resume() {
  if (!participant_.view().covers(access_->table->id())) return true;
  plain_ = false;
  readKey(key_);
  return accept(Source::rows) || nextMerged();
}

bool Scan::finish() {
  atRow_ = stepRows_ = hasRow_ = false;
  reader_ = nullptr;
  return false;
}

RowId Scan::id() const {
  if (!plain_) return key_.back().asInteger();
  return rows_.integer(access_->positions[access_->table->schema().idColumn]);
}

Value Scan::value(std::size_t column) const {
  const int position = access_->positions[column];
  return rows_ ? rows_.value(position) : held_.at(static_cast<std::size_t>(position));
}

Filter Scan::position() const {
  Filter place;
  for (std::size_t i = 0; i < access_->ordered; ++i) {
    place.push_back({access_->order[i].column, Comparison::Op::is, access_->order[i].collation, key_[i]});
  }
  return place;
}

void Scan::detach() {
  if (!rows_ || !atRow_) return;
  if (certain_) held_ = readRow(rows_, 0, static_cast<std::size_t>(sqlite3_column_count(rows_.handle())));
  if (plain_) readKey(key_);
  plain_ = false;
  const Row current = key_;
  std::vector<Candidate> rest;
  for (Source source = pull(); source != Source::none; source = pull()) {
    if (source == Source::listed || !listedIds_.contains(key_.back().asInteger())) rest.push_back({key_});
  }
  listed_.assign(std::make_move_iterator(rest.rbegin()), std::make_move_iterator(rest.rend()));
  key_ = current;
  rows_ = {};
  versions_ = {};
}

void Scan::continueIn(const std::shared_ptr<Draft>& draft) {
  reader_ = nullptr;  // its whole range stays recorded
  if (draft && atRow_) beginRead(draft);
}

void Scan::beginRead(const std::shared_ptr<Draft>& draft) {
  const StoredTable& table = *access_->table;
  ColumnSet read = columnsRead_;
  read.add(table.schema().idColumn);
  for (const Comparison& comparison : *filter_) read.add(comparison.column);
  for (std::size_t i = 0; i < access_->ordered; ++i) read.add(access_->order[i].column);
  draft->work.reads.push_back({table.id(), *filter_, read, table.file().header().clock, {}, {}, extensible_});
  read_ = draft->work.reads.size() - 1;
  reader_ = draft;
}

// How many leading parts of the order surely place a row. A column that the asker does not rely on may be
// undecided, or be changed without a conflict, and so take a row that was read beyond any stop.
std::size_t Scan::fixedParts(const Filter& filter) const {
  const auto fixed = [&](const SortColumn& part) {
    return part.column == access_->table->schema().idColumn ||
           std::any_of(filter.begin(), filter.end(), [&](const Comparison& comparison) {
             return !metTerms_ && comparison.pins() && comparison.column == part.column &&
                    comparison.collation == part.collation;
           });
  };
  std::size_t parts = access_->ordered;
  while (parts < access_->order.size() && fixed(access_->order[parts])) ++parts;
  return parts;
}

// A scan that is given up, as under LIMIT, has read only as far as it came.
void Scan::endRead() noexcept {
  if (!reader_) return;
  try {
    if (atRow_ && (!plain_ || sqlite3_data_count(rows_.handle()) > 0)) {
      if (plain_) readKey(key_);
      ReadRange narrowed = reader_->work.reads[read_];
      narrowed.order = access_->order;
      narrowed.stop = key_;
      narrowed.order.resize(fixedParts(narrowed.filter));
      narrowed.stop.resize(narrowed.order.size());
      reader_->work.reads[read_] = std::move(narrowed);
    }
  } catch (const std::bad_alloc&) {
    // The whole range stays recorded, which is safe.
  }
  reader_ = nullptr;
}

}  // namespace bst
