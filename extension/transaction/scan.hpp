// Finds the rows that may pass a filter, in order, among the certain rows, the versions and the view.
#pragma once

#include <memory>
#include <unordered_set>

#include "transaction/participant.hpp"

namespace bst {

// How a table is scanned, whatever the filter's operands.
struct Access {
  // `by` is the order of the scan and ends with the row id. The asker relies on its first `relied` columns.
  // `serving` are the columns of the index that serves the filter.
  Access(std::shared_ptr<StoredTable> stored, const Filter& shape, ColumnSet wanted,
         std::vector<SortColumn> serving, std::vector<SortColumn> by, std::size_t relied);

  std::shared_ptr<StoredTable> table;
  std::vector<SortColumn> index;
  std::vector<SortColumn> order;
  std::size_t ordered;
  ColumnSet keyColumns;        // of the index and the order
  ColumnSet placingColumns;    // and of the filter
  std::vector<int> positions;  // of each column in `rows`, or -1
  Query rows;
  Query versions;
  std::vector<std::size_t> versionOperands;  // the comparisons that `versions` applies
};

class Scan {
 public:
  explicit Scan(Participant& participant) : participant_(participant) { participant.opened(*this); }
  Scan(const Scan&) = delete;
  Scan& operator=(const Scan&) = delete;
  ~Scan();

  // The filter must outlive the scan. In a global transaction, the columns of `read` count as read.
  void start(std::shared_ptr<const Access> access, const Filter& filter, ColumnSet read,
             bool extensible = false);

  const std::shared_ptr<const Access>& access() const { return access_; }

  bool next() {
    if (!plain_) return nextMerged();
    if (!rows_.step()) return finish();
    return participant_.view().empty() || resume();
  }

  // Whether the current row is certain and passes the filter. If not, load it from the view, and keep only
  // the versions that pass both the filter and position().
  bool certain() const { return certain_; }
  RowId id() const;

  // A column of a certain row. It must be among those that the access wants.
  void give(std::size_t column, sqlite3_context* context) const {
    const int position = access_->positions[column];
    if (!rows_) return held_.at(static_cast<std::size_t>(position)).giveTo(context);
    sqlite3_result_value(context, sqlite3_column_value(rows_.handle(), position));
  }
  Value value(std::size_t column) const;

  // Holds the row to its place in the order. Its other versions may come at other places.
  Filter position() const;

  // Lets go of the shadow tables, keeping a list of the rows to come.
  void detach();

  // A read phase has begun or ended while the scan may be paused.
  void continueIn(const std::shared_ptr<Draft>& draft);

 private:
  struct Candidate {
    Row key;
    RowId id() const { return key.back().asInteger(); }
  };
  enum class Source { none, rows, versions, listed };

  void list(const RowState& state);
  void listKeys(RowState& state, const Version& version, Row& key, std::size_t part);
  bool nextMerged();
  Source pull();
  bool accept(Source source);
  bool resume();
  bool finish();
  void readKey(Row& key) const;
  void beginRead(const std::shared_ptr<Draft>& draft);
  std::size_t fixedParts(const Filter& filter) const;
  void endRead() noexcept;
  bool before(const Row& a, const Row& b) const;

  Participant& participant_;
  std::shared_ptr<const Access> access_;
  const Filter* filter_ = nullptr;
  Statement rows_, versions_;
  bool plain_ = false;  // the certain rows are the only source
  bool certain_ = false;
  bool atRow_ = false;
  bool metTerms_ = false;  // such a row stands where its base belongs, even in a column that the filter pins
  bool stepRows_ = false, stepVersions_ = false;
  bool hasRow_ = false, hasVersion_ = false;
  Row rowKey_, versionKey_, key_, group_, held_;
  std::vector<Candidate> listed_;  // in reverse order
  std::unordered_set<RowId> listedIds_, seenInGroup_;
  std::shared_ptr<Draft> reader_;
  std::size_t read_ = 0;
  ColumnSet columnsRead_;
  bool extensible_ = false;
};

}  // namespace bst
