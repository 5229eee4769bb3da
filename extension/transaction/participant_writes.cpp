// Sends a participant's writes to the current case, the draft or the file.
#include <limits>

#include "sqlite/length_limit.hpp"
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
  for (Change& change : changes) {
    change.seen = file_.header().clock;
    if (draft_ && change.kind == Change::Kind::update)
      draft_->updates.push_back({change.table, change.id, change.columns(), change.seen});
  }
  if (buffering()) return holdBack(changes, View::Layer::cases, buffer_);
  if (!draft_) return writeLocally(changes);
  // A failing statement can make SQLite roll back at once, which takes the draft from this participant.
  const std::shared_ptr<Draft> draft = draft_;
  torn_.changed(draft->id);
  holdBack(changes, View::Layer::draft, draft->work.changes);
}

void Participant::holdBack(Changes& changes, View::Layer layer, Changes& into) {
  const std::size_t before = into.size();
  try {
    View& rows = view();
    for (Change& change : changes) rows.add(layer, into.emplace_back(std::move(change)));
    if (layer == View::Layer::draft) checkDraftedRows(before);
  } catch (...) {
    truncate(into, before);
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
    const auto limit = static_cast<std::size_t>(header.maxVersions);
    if (view_.mostVersions(*table, change.id) <= limit) continue;
    const std::size_t before = view_.loadAsPrepared(*table, change.id, Condition::never).versions.size();
    if (before + view_.covered(*table, change.id).versions.size() <= limit) continue;
    const Condition voter = algebra().commits(Var{std::numeric_limits<std::int64_t>::max()});
    checkVersionLimit(worlds_, *table, before, view_.loadAsPrepared(*table, change.id, voter));
  }
}

void Participant::writeLocally(const Changes& changes) {
  spreadStaged();
  std::vector<RowWrite> writes = planWrites(file_, changes, Condition::always);
  checkLimits(worlds_, writes);
  const bool watched = file_.header().unvoted > 0;
  const std::vector<Footprint> footprints = watched ? footprintsOf(writes) : std::vector<Footprint>{};
  if (watched) validation_.checkHolders(footprints);

  store(std::move(writes));
  const Unlimited unlimited(algebra());
  validation_.logWrites(0, "", footprints);
  validation_.shorten();
  file_.saveHeader();
}

void Participant::spreadStaged() {
  if (!staged_) return;
  join();
  const Unlimited unlimited(algebra());
  const AnyLength anyLength(file_.database());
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

void Participant::store(std::vector<RowWrite> writes) {
  const Unlimited unlimited(algebra());
  const AnyLength anyLength(file_.database());
  const bool moves = std::any_of(writes.begin(), writes.end(), [](const RowWrite& write) {
    return write.before.undecided() || write.after.undecided();
  });
  if (moves) rowsWillMove();
  saveWrites(std::move(writes));
  ids_.invalidate();
  view_.invalidate();
}

void Participant::collapse(Var var, bool committed) {
  // A scan that is open was recorded before the decision, but reads after it.
  if (draft_) draft_->decisions.push_back(scans_.empty() ? draft_->work.reads.size() : 0);
  const Unlimited unlimited(algebra());
  const AnyLength anyLength(file_.database());
  const auto mentionsIt = [&](const Change& change) {
    return algebra().decide(change.when, var, true) != change.when;
  };
  if (Var{file_.header().staged} == var) {
    if (committed) store(planWrites(file_, applyInPlace(file_, staged_->changes), Condition::always));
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
  ids_.invalidate();
}

std::vector<Var> Participant::dependenciesOf(TableId table) {
  std::vector<Var> vars = Mentions(file_).in(table);
  const auto writesIt = [&](const Change& change) { return change.table == table; };
  if (staged_ && std::any_of(staged_->changes.begin(), staged_->changes.end(), writesIt)) {
    vars.push_back(Var{file_.header().staged});
  }
  return vars;
}

std::size_t Participant::openBuffer() {
  if (!holdsBack()) ids_.invalidate();
  ++buffering_;
  return buffer_.size();
}

Changes Participant::takeBuffer(std::size_t from) {
  Changes taken;
  while (buffer_.size() > from) {
    taken.emplace_front();
    if (!viewStale_) view_.removeLast(buffer_.back());
    taken.front() = std::move(buffer_.back());
    buffer_.pop_back();
  }
  return taken;
}

void Participant::closeBuffer(std::size_t from) noexcept {
  --buffering_;
  truncate(buffer_, from);
}

void Participant::truncate(Changes& changes, std::size_t size) noexcept {
  viewStale_ |= changes.size() > size;
  while (changes.size() > size) changes.pop_back();
}

}  // namespace bst
