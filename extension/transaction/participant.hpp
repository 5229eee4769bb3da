// One file's part in two-phase commit, as one connection takes part in it.
#pragma once

#include <functional>
#include <memory>

#include "condition/budget.hpp"
#include "transaction/change_meter.hpp"
#include "transaction/draft.hpp"
#include "transaction/row_ids.hpp"
#include "transaction/torn_work.hpp"
#include "transaction/validation.hpp"
#include "transaction/view.hpp"
#include "transaction/worlds.hpp"

namespace bst {

class Scan;

class Participant {
 public:
  Participant(Database& database, ChangeMeter& meter, Cases* const& cases, std::string schema);
  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;

  File& file() { return file_; }
  Algebra& algebra() { return file_.algebra(); }
  Ledger& ledger() { return ledger_; }
  Validation& validation() { return validation_; }
  Worlds& worlds() { return worlds_; }
  RowIds& ids() { return ids_; }
  TornWork& torn() { return torn_; }
  ChangeMeter& meter() { return meter_; }
  Cases* cases() const { return cases_; }
  View& view() {
    if (viewStale_) rebuildView();
    return view_;
  }

  // ---- Keeping up with the file ----

  // At the start of each scan or write by a statement.
  void refresh() {
    stale_ |= file_.refresh();
    if (stale_) reload();
    if (draftLost_) refuseLostDraft();
    if (redefined_) throw Error(*redefined_);
  }

  // At the start of a call. The file may have no catalog.
  void reread();

  // What was read from the file may be wrong: its schema has been read anew.
  void invalidate() noexcept;

  // Changes whenever stored rows or the meaning of their conditions may have.
  std::uint64_t generation() const { return generation_; }

  // Frees the algebra's nodes if there are many and no condition is held, and renews its budget.
  void tidy();

  // Keeps conditions valid while it lives.
  class Pin {
   public:
    explicit Pin(Participant& owner) : owner_(owner) { ++owner_.pins_; }
    Pin(const Pin&) = delete;
    Pin& operator=(const Pin&) = delete;
    ~Pin() { --owner_.pins_; }

   private:
    Participant& owner_;
  };

  // Open scans are told before rows move between the shadow tables.
  void opened(Scan& scan) { scans_.push_back(&scan); }
  void closed(Scan& scan) noexcept { std::erase(scans_, &scan); }

  // In a global transaction, these columns of one row count as read, and so does whether it exists.
  void noteRead(const StoredTable& table, RowId row, ColumnSet columns);

  // Worlds::assume, after which bst_changes() still speaks of the worlds that its statement ran in.
  void assume(const std::string& condition);

  // ---- Writing ----

  // Whether writes go to the draft or the current case, rather than to the file.
  bool holdsBack() const { return draft_ != nullptr || buffering_ > 0; }
  bool buffering() const { return buffering_ > 0; }

  // How many changes are there, and dropping those that came since.
  std::size_t heldBack() const {
    return buffering() ? buffer_.size() : draft_ ? draft_->work.changes.size() : 0;
  }
  void dropHeldBack(std::size_t from) noexcept {
    truncate(buffering() ? buffer_ : draft_->work.changes, from);
  }

  // Whether a write to a certain row needs nothing but the write. It may spread the staged transaction first.
  bool writesDirectly();

  // The changes have passed the table's constraints. If this throws a refusal, nothing has changed.
  void write(Changes changes);

  // Runs `call` under a savepoint, with the write lock, a catalog, and the header saved afterwards.
  void atomically(const std::function<void()>& call);

  // Returns whether it had to be created.
  bool ensureCatalog();

  // Takes the write lock, and has SQLite report this transaction's savepoints and end.
  void join() {
    if (!atBegin_) touch();
  }

  // The write that joins. It changes nothing, but leaves changes() at 1, as ChangeMeter::restore needs.
  void touch() { file_.database().run(join_); }

  // ---- Cases. Between open and close, writes are buffered. They nest. ----

  std::size_t openBuffer();
  Changes takeBuffer(std::size_t from);
  void closeBuffer(std::size_t from) noexcept;

  // ---- The draft and the staged transaction ----

  const std::shared_ptr<Draft>& draft() const { return draft_; }
  bool draftLost() const { return draftLost_; }  // the file no longer has it as active
  void setDraft(std::shared_ptr<Draft> draft);   // the end of a read phase lifts the assumption

  // The newest prepared transaction's changes stay one record in the file until another write needs the
  // tables. Usually its decision comes first, and no versions are ever stored.
  const Changes* staged() const { return staged_ ? &staged_->changes : nullptr; }
  void setStaged(Var var, std::shared_ptr<const Work> work);
  void spreadStaged();

  // Writes rows, with no limit on conditions or lengths, since it must not stop halfway.
  void store(std::vector<RowWrite> writes);
  void collapse(Var var, bool committed);

  // The prepared transactions that a table's rows depend on.
  std::vector<Var> dependenciesOf(TableId table);

  // ---- What SQLite reports. A level below 0 is the start of the transaction. ----

  void began();
  void savepoint(int level);
  void released(int level) noexcept;
  void rolledBackTo(int level) noexcept;
  void committing();
  void ended() noexcept;

  // Makes the current transaction fail at its commit. It is the only way to give DROP TABLE a message.
  std::optional<Error> veto;

 private:
  struct Snapshot {
    std::shared_ptr<Draft> draft;
    std::size_t drafted = 0;
    std::size_t decisions = 0;
    std::size_t buffered = 0;
    std::int64_t outside = 0;  // rows that the draft's transaction had changed elsewhere
    std::int64_t clock = 0;
    std::string assumption;
    std::uint64_t assumeCalls = 0;
  };

  void reload();
  void rebuildView();
  void refuseIfHalfDone() const;
  void rowsWillMove();
  [[noreturn]] void refuseLostDraft() const;
  Condition place(View::Layer layer, const Change& change);
  void holdBack(Changes& changes, View::Layer layer, Changes& into);
  void truncate(Changes& changes, std::size_t size) noexcept;
  void checkDraftedRows(std::size_t first);
  void writeLocally(const Changes& changes);
  Snapshot snapshot() const;

  ChangeMeter& meter_;
  Cases* const& cases_;
  File file_;
  Ledger ledger_;
  Validation validation_;
  Worlds worlds_;
  View view_;
  RowIds ids_{*this};
  TornWork torn_{file_.database()};
  Query join_;

  std::shared_ptr<const Work> staged_;
  std::shared_ptr<Draft> draft_;
  Changes buffer_;
  int buffering_ = 0;
  std::unordered_map<Condition, Condition> settled_;

  std::optional<Error> redefined_;  // the draft no longer fits the tables, and would not see its own writes

  bool stale_ = true;
  bool viewStale_ = false;
  bool draftLost_ = false;
  bool halfDone_ = false;  // the transaction holds part of a failed call, and must not commit
  std::uint64_t generation_ = 0;
  std::uint64_t assumeCalls_ = 0;
  std::optional<std::int64_t> clockAfterRollback_;  // until the header has been read again
  int pins_ = 0;
  std::vector<Scan*> scans_;

  std::optional<Snapshot> atBegin_;  // set while joined
  std::vector<Snapshot> atSavepoints_;
};

}  // namespace bst
