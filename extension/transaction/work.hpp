// What a global transaction has read and written, before any of it reaches the tables.
#pragma once

#include <deque>

#include "store/bytes.hpp"
#include "store/change.hpp"
#include "store/range.hpp"

namespace bst {

// Some columns of the rows that pass a filter, whether or not there are any.
struct ReadRange {
  TableId table;
  Filter filter;
  ColumnSet columns;
  std::int64_t seen = 0;  // the file's clock when it was read

  // Where a scan was given up, if it was. Rows beyond that were not read.
  std::vector<SortColumn> order;
  Row stop;

  // Its rows were handed out as handles, through which more columns may be read. Not stored.
  bool extensible = false;
  ColumnSet extended = {};  // the columns that were added to it, and so to all such ranges before it
};

// Appending moves nothing, so views may point into it.
using Changes = std::deque<Change>;

struct Work {
  Changes changes;
  std::vector<ReadRange> reads;
};

void encodeChanges(ByteWriter& out, const Algebra& algebra, const Changes& changes);
Changes decodeChanges(ByteReader& in, Algebra& algebra);

void encodeRanges(ByteWriter& out, const std::vector<ReadRange>& ranges);
std::vector<ReadRange> decodeRanges(ByteReader& in);

// The changes, then the ranges.
Value encodeWork(const Algebra& algebra, const Changes& changes, const std::vector<ReadRange>& reads);
Work decodeWork(Algebra& algebra, const std::string& bytes);

}  // namespace bst
