// Sends a participant's writes to the current case, the draft or the file.
#include <limits>

#include "transaction/participant.hpp"
#include "transaction/scan.hpp"

namespace bst {

bool Participant::writesDirectly() {
  if (holdsBack() || file_.header().unvoted > 0 || worlds_.assumed() != Condition::always) return false;
  spreadStaged();
  return true;
}

void Participant::write(Changes changes) {
  if (changes.empty()) return;
  join();
  for (Change& change : changes) change.seen = file_.header().clock;
  if (buffering()) return holdBack(changes, View::Layer::cases, buffer_);
  if (!draft_) return writeLocally(changes);
  holdBack(changes, View::Layer::draft, draft_->work.changes);
}

void Participant::holdBack(Changes& changes, View::Layer layer, Changes& into) {
  const std::size_t before = into.size();
  try {
    View& rows = view();
    for (Change& change : changes) rows.add(layer, into.emplace_back(std::move(change)));
    if (layer == View::Layer::draft) checkDraftedRows(before);
  } catch (...) {
    while (into.size() > before) into.pop_back();
    viewStale_ = true;
    throw;
  }
}

// The vote will at most add the drafted versions to the stored ones. Only near the limit are they counted.
void Participant::checkDraftedRows(std::size_t first) {
  const Header& header = file_.header();
  if (header.prepared == 0 && header.maxVersions >= 2) return;
  const Changes& changes = draft_->work.changes;
  for (std::size_t i = first; i < changes.size(); ++i) {
    const Change& change = changes[i];
    if (i > first && change.table == changes[i - 1].table && change.id == changes[i - 1].id) continue;
    const std::shared_ptr<StoredTable> table = file_.table(change.table);
    const std::size_t before = view_.undraftedVersions(*table, change.id);
    if (before + view_.covered(*table, change.id).versions.size() <=
        static_cast<std::size_t>(header.maxVersions))
      continue;
    const Condition voter = algebra().commits(Var{std::numeric_limits<std::int64_t>::max()});
    checkVersionLimit(worlds_, *table, before, view_.loadAsPrepared(*table, change.id, voter));
  }
}

void Participant::writeLocally(const Changes& changes) {
  spreadStaged();
  const std::vector<RowWrite> writes = planWrites(file_, changes, Condition::always);
  for (const RowWrite& write : writes)
    checkVersionLimit(worlds_, *write.table, write.before.versions.size(), write.after);
  const bool watched = file_.header().unvoted > 0;
  const std::vector<Footprint> footprints = watched ? footprintsOf(writes) : std::vector<Footprint>{};
  if (watched) validation_.checkHolders(footprints);

  store(writes);
  const Unlimited unlimited(algebra());
  validation_.logWrites(0, "", footprints);
  validation_.shorten();
  file_.saveHeader();
}

void Participant::spreadStaged() {
  if (!staged_) return;
  join();
  const Unlimited unlimited(algebra());
  const Var var{file_.header().staged};
  store(planWrites(file_, staged_->changes, algebra().commits(var)));
  ledger_.dropWork(file_.header().staged);
  setStaged(var, nullptr);
  file_.saveHeader();
}

void Participant::rowsWillMove() {
  for (Scan* scan : scans_) scan->detach();
  ++generation_;
  view_.invalidate();
}

void Participant::store(const std::vector<RowWrite>& writes) {
  const Unlimited unlimited(algebra());
  const bool moves = std::any_of(writes.begin(), writes.end(), [](const RowWrite& write) {
    return write.before.undecided() || write.after.undecided();
  });
  if (moves) rowsWillMove();
  saveWrites(writes);
  view_.invalidate();
}

void Participant::collapse(Var var, bool committed) {
  const Unlimited unlimited(algebra());
  const auto mentionsIt = [&](const Change& change) {
    return algebra().decide(change.when, var, true) != change.when;
  };
  if (Var{file_.header().staged} == var) {
    if (committed) store(planWrites(file_, staged_->changes, Condition::always));
    setStaged(var, nullptr);
  } else {
    if (staged_ && std::any_of(staged_->changes.begin(), staged_->changes.end(), mentionsIt)) spreadStaged();
    rowsWillMove();
    const std::vector<Mention> mentions = Mentions(file_).of(var);
    for (auto first = mentions.begin(); first != mentions.end();) {
      const auto end = std::find_if(first, mentions.end(), [&](const Mention& mention) {
        return mention.table != first->table || mention.row != first->row;
      });
      file_.table(first->table)->decide({&*first, static_cast<std::size_t>(end - first)}, var, committed);
      first = end;
    }
  }
  view_.invalidate();
  worlds_.invalidate();
  settled_.clear();
}

std::vector<Var> Participant::dependenciesOf(TableId table) {
  std::vector<Var> vars = Mentions(file_).in(table);
  const auto writesIt = [&](const Change& change) { return change.table == table; };
  if (staged_ && std::any_of(staged_->changes.begin(), staged_->changes.end(), writesIt)) {
    vars.push_back(Var{file_.header().staged});
  }
  return vars;
}

RowId Participant::assignId(StoredTable& table) {
  const bool sequence = table.schema().definition.autoincrement;
  const auto highestInFile = [&] {
    std::optional<RowId> highest = table.highestId();
    if (sequence)
      highest = std::max({highest, table.mark(StoredTable::Mark::sequence), std::optional<RowId>(0)});
    if (holdsBack() || file_.header().unvoted > 0)
      highest = std::max(highest, table.mark(StoredTable::Mark::reserved));
    return highest;
  };
  // Rows with a key of their own take their ids by that key, so theirs must differ between cases.
  const auto& indexes = table.schema().indexes;
  const bool keyed =
      table.schema().hasHiddenId() &&
      std::any_of(indexes.begin(), indexes.end(), [](const Index& index) { return index.primary; });
  std::optional<RowId> highest;
  if (buffering() && cases_->home == this && !keyed) {
    if (!cases_->highestIds.contains(table.id())) cases_->highestIds[table.id()] = highestInFile();
    highest = cases_->highestIds[table.id()];
  } else {
    highest = highestInFile();
  }
  highest = std::max(highest, view().highestId(table.id()));
  if (highest != std::numeric_limits<RowId>::max()) return highest.value_or(0) + 1;

  for (int attempt = 0; attempt < 100 && !sequence; ++attempt) {
    const RowId row = file_.random();
    if (view().load(table, row).versions.empty()) return row;
  }
  throw Error(SQLITE_FULL, sqlite3_errstr(SQLITE_FULL));
}

void Participant::claimId(StoredTable& table, RowId row) {
  if (table.schema().definition.autoincrement) {
    table.raiseMark(StoredTable::Mark::sequence, row);
  } else if (holdsBack()) {
    table.raiseMark(StoredTable::Mark::reserved, row);
  }
}

std::size_t Participant::openBuffer() {
  ++buffering_;
  return buffer_.size();
}

Changes Participant::takeBuffer(std::size_t from) {
  const auto first = buffer_.begin() + static_cast<std::ptrdiff_t>(std::min(from, buffer_.size()));
  viewStale_ |= first != buffer_.end();
  Changes taken(std::make_move_iterator(first), std::make_move_iterator(buffer_.end()));
  while (buffer_.size() > from) buffer_.pop_back();
  return taken;
}

void Participant::closeBuffer(std::size_t from) noexcept {
  --buffering_;
  viewStale_ |= buffer_.size() > from;
  while (buffer_.size() > from) buffer_.pop_back();
}

}  // namespace bst
