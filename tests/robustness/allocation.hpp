// Lets a test watch or fail the allocations of its thread, those of C++ and those of SQLite.
#pragma once

#include <cstddef>
#include <functional>

namespace bst::test {

enum class Allocator { cpp, sqlite };

// While it lives, `fails` is asked about each allocation, by size.
class AllocationHook {
 public:
  AllocationHook(Allocator allocator, std::function<bool(std::size_t)> fails);
  ~AllocationHook();
  AllocationHook(const AllocationHook&) = delete;
  AllocationHook& operator=(const AllocationHook&) = delete;

  static bool refuses(Allocator allocator, std::size_t size);

 private:
  Allocator allocator_;
  std::function<bool(std::size_t)> fails_;
};

// Suspends the hook, for the test's own allocations.
class ReliableAllocation {
 public:
  ReliableAllocation();
  ~ReliableAllocation();
  ReliableAllocation(const ReliableAllocation&) = delete;
  ReliableAllocation& operator=(const ReliableAllocation&) = delete;

 private:
  const AllocationHook* suspended_;
};

// Routes SQLite's allocations past the hook. No connection may be open.
void interceptSqliteAllocations();

}  // namespace bst::test
