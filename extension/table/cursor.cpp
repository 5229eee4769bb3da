// Starting a scan, and moving from row to row.
#include "table/cursor.hpp"

#include "table/declaration.hpp"

namespace bst {
namespace {

Participant& tidied(Participant& participant) {
  participant.tidy();
  return participant;
}

}  // namespace

Cursor::Cursor(Table& table)
    : table_(table),
      participant_(tidied(table.participant())),
      scan_(participant_),
      operands_(table),
      columnShift_(kHiddenColumns - static_cast<int>(table.schema().firstColumn)) {
  static_assert(kFirstUserColumn == kHiddenColumns);
  if (table_.openCursors++ == 0 && table_.probe == nullptr) table_.targets().clear();
  // Under OR, SQLite replaces the cursor for each branch, opening the new one first.
  if (table_.joined.use_count() > 1) inherited_ = table_.joined;
}

void Cursor::filter(int number, const char* description, sqlite3_value** operands) {
  if (number != useNumber_) targeting_ = nullptr;
  useNumber_ = number;
  description_ = description;
  const Table::Use& known = use();
  plan_ = known.plan;
  bool plain = known.plainOperands;
  const bool safe = known.safe;
  reader_.reset();
  eof_ = true;
  simple_ = false;
  probing_ = plan_->mode == Plan::Mode::probe;
  if (probing_) {
    if (table_.probe == nullptr) throw Error(Reason::unsupported, "the column bst_target cannot be read");
    eof_ = false;
    return;
  }

  table_.refresh();
  table_.scanStarted();
  participant_.worlds().assumed();  // refuses an assumption that decisions have ruled out
  const bool updates = plan_->mode == Plan::Mode::update;
  operands_.bind(*plan_, operands, plain);
  if (plain) use().plainOperands = true;
  if (operands_.impossible()) return;
  if (updates) {
    table_.promisedOne = plan_->promisesOne && !joined_ && !inherited_;
    table_.movedTo.clear();
  }
  if (updates && plan_->promisesOne && !operands_.pinned()) table_.withdrawPromises();
  if (plan_->promiseWithheld && operands_.pinned() && !started_) {
    Table::Use& slow = use();
    if (updates || (slow.targeting && slow.targeting->byVersion)) table_.renewPromiseWhenQuiet(slow);
  }

  const bool reorders = updates && !plan_->findsOne && plan_->ordered == 0 && plan_->order.size() > 1;
  std::shared_ptr<const Access> access = accessFor(reorders && targeting().inIdOrder);
  if (!started_ && !updates && !safe && participant_.file().header().prepared > 0) guardWriter(access);
  started_ = true;
  simple_ = !updates;
  read_ = updates && participant_.draft() ? targeting().reads : plan_->columns;
  scan_.start(std::move(access), operands_.filter(), read_, plan_->handles);
  next();
}

std::shared_ptr<const Access> Cursor::accessFor(bool byId) {
  std::shared_ptr<const Access>& kept =
      plan_->accesses[operands_.dropped() | std::uint64_t{byId} << Plan::kByIdBit];
  if (kept && kept->table == table_.stored()) return kept;
  const std::vector<SortColumn> order =
      byId ? std::vector<SortColumn>{{table_.schema().idColumn, ""}} : plan_->order;
  return kept = std::make_shared<const Access>(table_.stored(), operands_.filter(), plan_->columns,
                                               plan_->index, order, plan_->ordered);
}

const Targeting& Cursor::targeting() {
  if (!targeting_) targeting_ = use().targeting;
  if (targeting_) return *targeting_;
  targeting_ = std::make_shared<const Targeting>(
      plan_->mode == Plan::Mode::update
          ? targetingOfUpdate(table_.askers(), table_.schema(), *plan_)
          : targetingOfDelete(table_.connection(), table_.askers(), table_.schema(), *plan_));
  if (targeting_->lasting) use().targeting = targeting_;
  return *targeting_;
}

void Cursor::guardWriter(const std::shared_ptr<const Access>& access) {
  if (participant_.cases() != nullptr) return;
  Table::Use found = use();
  const Exposure exposure = exposureOf(table_, found);
  use() = found;
  if (exposure == Exposure::oneScan) {
    scan_.start(access, operands_.filter(), plan_->columns);
    for (next(); !eof_; next()) {
      for (std::size_t column = 0; reader_ && column < table_.schema().columns.size(); ++column) {
        if (plan_->columns.has(column)) cellValue(column);
      }
    }
  }
  exposed_ = exposure != Exposure::none;
}

bool Cursor::nextList() {
  while (operands_.advance()) {
    scan_.start(scan_.access(), operands_.filter(), read_, plan_->handles);
    if (scan_.next()) return true;
  }
  return false;
}

void Cursor::nextPiece() {
  if (!probing_ && ++piece_ < pieces_.size()) return;
  reader_.reset();
  eof_ = probing_ || !advance();
  if (!eof_) nextRow();
}

void Cursor::nextRow() {
  while (!scan_.certain() && !enterRow()) {
    reader_.reset();
    if ((eof_ = !advance())) return;
  }
}

// Returns whether the row passes the filter in some world.
bool Cursor::enterRow() {
  StoredTable& stored = *table_.stored();
  participant_.refresh();
  RowReader& reader = reader_.emplace(participant_, stored, participant_.view().load(stored, scan_.id()));
  readAt_ = participant_.generation();
  piece_ = 0;
  Filter filter = scan_.position();
  filter.insert(filter.end(), operands_.filter().begin(), operands_.filter().end());

  const Plan::Mode mode = plan_->mode;
  const bool listing = mode == Plan::Mode::versions || mode == Plan::Mode::merged;
  if (!listing && (!reader.state().undecided() || !targeting().byVersion)) return enterWholeRow(filter);

  const std::vector<Version> versions = reader.passing(filter, participant_.worlds().assumed());
  if (versions.empty()) return false;
  if (mode != Plan::Mode::versions) reader.waitIfBlocking();
  shown_ = listing ? plan_->columns : targeting().reads;
  if (mode == Plan::Mode::versions) {
    shown_.add(reader.listableColumns());
    for (std::size_t column = 0; column < versions.front().row.size(); ++column) {
      if (reader.state().sumOf(column) == nullptr && (column < 63 || reader.state().sums.empty()))
        shown_.add(column);
    }
  }
  for (std::size_t i = 0; !listing && i < targeting().increments.size(); ++i) {
    const std::size_t column = targeting().increments[i].column;
    if (!takeTerms(versions, column)) shown_.add(column);
  }
  whole_ = false;
  sums_ = nullptr;
  pieces_ = reader.divide(versions, shown_);
  // In the worlds where this row does not have a unique key, another row may.
  const bool alone =
      pieces_.size() == 1 && (pieces_[0].when == participant_.worlds().assumed() ||
                              (!plan_->index.empty() && plan_->index[0].column == table_.schema().idColumn &&
                               plan_->index.size() == 1));
  if (!alone && plan_->promisesOne) table_.withdrawPromises();

  // The gids are looked up now, since the application may decide them while the cursor is paused.
  conditionTexts_.clear();
  for (piece_ = 0; mode == Plan::Mode::versions && piece_ < pieces_.size(); ++piece_) {
    conditionTexts_.push_back(participant_.worlds().print(shownCondition()));
  }
  piece_ = 0;
  return true;
}

bool Cursor::enterWholeRow(const Filter& filter) {
  Worlds& worlds = participant_.worlds();
  Algebra& algebra = participant_.algebra();
  const Condition assumed = worlds.assumed();
  std::vector<Version> versions;
  try {
    versions = reader_->passing(filter, assumed);
  } catch (const Error& error) {
    if (error.reason() != Reason::limit || worlds.splitting()) throw;
    throw worlds.undecided(conditionsOf(reader_->state()), "a row of " + table_.name());
  }
  if (versions.empty()) return false;
  reader_->waitIfBlocking();
  const Condition present = anyOf(algebra, versions);
  if (present != assumed &&
      worlds.choose({present, algebra.without(assumed, present)}, "a row of " + table_.name()) != 0)
    return false;
  whole_ = true;
  shown_ = {};
  pieces_.clear();
  pieces_.push_back({present, std::move(versions), {}});
  return true;
}

}  // namespace bst
