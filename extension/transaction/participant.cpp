// Keeps a participant's memory in step with its file, through other connections' commits and its own
// rollbacks.
#include "transaction/participant.hpp"

#include "sqlite/savepoint.hpp"
#include "transaction/scan.hpp"

namespace bst {
namespace {

constexpr std::size_t kNodesWorthFreeing = std::size_t{1} << 18;
constexpr std::size_t kNodesPerStatement = std::size_t{1} << 21;

}  // namespace

Participant::Participant(Database& database, ChangeMeter& meter, Cases* const& cases, std::string schema)
    : meter_(meter),
      cases_(cases),
      file_(database, std::move(schema)),
      ledger_(file_),
      validation_(file_, ledger_),
      worlds_(*this, file_, ledger_, cases),
      view_([this](View::Layer layer, const Change& change) { return place(layer, change); }),
      join_(database.query("INSERT INTO " + file_.qualify(File::kCatalog) + " VALUES (NULL)")) {}

void Participant::reread() {
  stale_ |= file_.reread(file_.hasCatalog());
  if (stale_) reload();
}

void Participant::invalidate() noexcept {
  file_.invalidate();
  stale_ = true;
}

void Participant::reload() {
  refuseIfHalfDone();
  ++generation_;
  clockAfterRollback_.reset();
  ids_.invalidate();
  ledger_.invalidate();
  validation_.invalidate();
  worlds_.invalidate();
  view_.invalidate();
  settled_.clear();
  const std::int64_t staged = file_.header().staged;
  if (staged_ || staged != 0) {
    const Unlimited unlimited(algebra());
    setStaged(Var{staged}, staged == 0
                               ? nullptr
                               : std::make_shared<const Work>(decodeWork(algebra(), ledger_.work(staged))));
  }
  const auto record = draft_ && file_.header().unvoted > 0 ? ledger_.find(draft_->gid) : std::nullopt;
  // It is lost for good, since the clock may catch up.
  if (draft_ && draft_->isAheadOf(file_.header().clock)) draft_->token = 0;
  draftLost_ = draft_ && !(record && draft_->belongsTo(*record));
  redefined_.reset();
  if (draft_ && !draftLost_ && draft_->layout != file_.header().layout) {
    redefined_ = validation_.findRedefinition(*record, draft_->work);
    if (!redefined_) draft_->layout = file_.header().layout;
  }
  stale_ = false;
}

void Participant::refuseLostDraft() const {
  throw Error(
      Reason::conflict,
      draft_->gid +
          " is no longer active here: it was aborted, restarted elsewhere or overtaken; restart or abort it",
      {draft_->gid});
}

void Participant::refuseIfHalfDone() const {
  if (halfDone_) throw Error(Reason::state, "an earlier call failed and could not be undone; run ROLLBACK");
}

void Participant::tidy() {
  if (cases_ != nullptr) return;
  const auto holdsDraft = [](const Snapshot& snapshot) { return snapshot.draft != nullptr; };
  if (algebra().size() > kNodesWorthFreeing && pins_ == 0 && scans_.empty() && !draft_ &&
      !(atBegin_ && holdsDraft(*atBegin_)) &&
      std::none_of(atSavepoints_.begin(), atSavepoints_.end(), holdsDraft)) {
    meter_.restore(meter_.last());
    file_.clearAlgebra();
    stale_ = true;
  }
  algebra().setBudget(algebra().size() + kNodesPerStatement);
}

void Participant::rebuildView() {
  view_.clear();
  const auto addAll = [&](View::Layer layer, const Changes& changes) {
    for (const Change& change : changes) view_.add(layer, change);
  };
  if (staged_) addAll(View::Layer::staged, staged_->changes);
  if (draft_) addAll(View::Layer::draft, draft_->work.changes);
  addAll(View::Layer::cases, buffer_);
  viewStale_ = false;
}

Condition Participant::place(View::Layer layer, const Change& change) {
  if (layer == View::Layer::staged)
    return algebra().both(change.when, algebra().commits(Var{file_.header().staged}));
  if (layer == View::Layer::cases || Algebra::constant(change.when)) return change.when;
  if (const auto known = settled_.find(change.when); known != settled_.end()) return known->second;
  const Condition settled = validation_.settle(change.when);
  return settled_[change.when] = settled;
}

void Participant::setDraft(std::shared_ptr<Draft> draft) {
  if (draft_) worlds_.restoreAssumption({});
  draft_ = std::move(draft);
  ids_.invalidate();
  draftLost_ = false;
  redefined_.reset();
  viewStale_ = true;
  settled_.clear();
  for (Scan* scan : scans_) scan->continueIn(draft_);
}

void Participant::setStaged(Var var, std::shared_ptr<const Work> work) {
  file_.header().staged = work ? static_cast<std::int64_t>(var) : 0;
  staged_ = std::move(work);
  viewStale_ = true;
  ++generation_;
}

void Participant::noteRead(const StoredTable& table, RowId row, ColumnSet columns) {
  if (draft_) draft_->work.reads.push_back(rowRange(table, row, columns, file_.header().clock));
}

void Participant::assume(const std::string& condition) {
  meter_.restore(meter_.last());
  worlds_.assume(condition);
  ++assumeCalls_;
  ++generation_;
}

bool Participant::ensureCatalog() {
  if (file_.hasCatalog()) return false;
  file_.database().execute("CREATE VIRTUAL TABLE IF NOT EXISTS " + file_.qualify(File::kCatalog) + " USING " +
                           File::kCatalog);
  return true;
}

void Participant::atomically(const std::function<void()>& call) {
  if (cases_ != nullptr) throw Error(Reason::state, "this call cannot be made while cases are being run");
  refuseIfHalfDone();
  tidy();
  Savepoint savepoint(file_.database());
  try {
    // SQLite reports rollbacks to a new table only once it has reported a savepoint to it.
    if (ensureCatalog()) Savepoint(file_.database()).release();
    join();
    stale_ |= file_.reread(true);
    if (stale_) reload();
    call();
    file_.saveHeader();
    savepoint.release();
  } catch (...) {
    const bool undone = savepoint.undo();
    halfDone_ = !undone && atBegin_.has_value();
    invalidate();
    throw;
  }
}

Participant::Snapshot Participant::snapshot() const {
  return {draft_,
          draft_ ? draft_->work.changes.size() : 0,
          draft_ ? draft_->decisions.size() : 0,
          buffer_.size(),
          draft_ ? meter_.outsideDrafts() - draft_->outsideAtBegin : 0,
          clockAfterRollback_.value_or(file_.header().clock),
          worlds_.assumption(),
          assumeCalls_};
}

void Participant::began() {
  if (atBegin_) return;
  atBegin_ = snapshot();
  torn_.began();
}

// The savepoints that were open before this participant joined have seen it as it was then.
void Participant::savepoint(int level) {
  began();
  atSavepoints_.resize(static_cast<std::size_t>(std::max(level, 0)), *atBegin_);
  atSavepoints_.push_back(snapshot());
}

void Participant::released(int level) noexcept {
  while (static_cast<int>(atSavepoints_.size()) > std::max(level, 0)) atSavepoints_.pop_back();
}

void Participant::rolledBackTo(int level) noexcept {
  meter_.rolledBack();
  invalidate();
  if (!atBegin_) return;
  if (level < 0) torn_.rolledBack();
  const bool known = level >= 0 && level < static_cast<int>(atSavepoints_.size());
  const Snapshot& past = known ? atSavepoints_[static_cast<std::size_t>(level)] : *atBegin_;
  viewStale_ = true;
  clockAfterRollback_ = past.clock;
  truncate(buffer_, past.buffered);
  const bool endsReadPhase = draft_ && draft_ != past.draft;
  draft_ = past.draft;
  if (draft_) {
    truncate(draft_->work.changes, past.drafted);
    draft_->outsideAtBegin = meter_.outsideDrafts() - past.outside;
    draft_->turnClockBack(past.clock);
    draft_->undoDecisions(past.decisions);
  }
  try {
    // What the end of a read phase lifted comes back, but bst_assume itself is not undone.
    if (assumeCalls_ == past.assumeCalls) {
      worlds_.restoreAssumption(past.assumption);
    } else if (endsReadPhase) {
      worlds_.restoreAssumption({});
    }
  } catch (const std::bad_alloc&) {
    worlds_.restoreAssumption("false");  // refuses every statement until the application assumes anew
  }
  released(level + 1);
}

void Participant::committing() {
  refuseIfHalfDone();
  if (veto) throw Error(*veto);
  ids_.publish();
}

void Participant::ended() noexcept {
  veto.reset();
  halfDone_ = false;
  ids_.release();
  torn_.ended();
  atBegin_.reset();
  atSavepoints_.clear();
}

}  // namespace bst
