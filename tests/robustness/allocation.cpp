// Allocators take no context, so this file has the only global state of the tests.
#include "tests/robustness/allocation.hpp"

#include <sqlite3.h>

#include <cstdlib>
#include <new>
#include <utility>

namespace bst::test {
namespace {

thread_local const AllocationHook* currentHook = nullptr;
sqlite3_mem_methods sqliteAllocator{};

}  // namespace

AllocationHook::AllocationHook(Allocator allocator, std::function<bool(std::size_t)> fails)
    : allocator_(allocator), fails_(std::move(fails)) {
  currentHook = this;
}

AllocationHook::~AllocationHook() { currentHook = nullptr; }

bool AllocationHook::refuses(Allocator allocator, std::size_t size) {
  return currentHook != nullptr && currentHook->allocator_ == allocator && currentHook->fails_(size);
}

ReliableAllocation::ReliableAllocation() : suspended_(std::exchange(currentHook, nullptr)) {}
ReliableAllocation::~ReliableAllocation() { currentHook = suspended_; }

void interceptSqliteAllocations() {
  if (sqliteAllocator.xMalloc != nullptr) return;
  sqlite3_shutdown();
  sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqliteAllocator);
  sqlite3_mem_methods hooked = sqliteAllocator;
  hooked.xMalloc = [](int size) {
    return AllocationHook::refuses(Allocator::sqlite, size) ? nullptr : sqliteAllocator.xMalloc(size);
  };
  hooked.xRealloc = [](void* memory, int size) {
    return AllocationHook::refuses(Allocator::sqlite, size) ? nullptr
                                                            : sqliteAllocator.xRealloc(memory, size);
  };
  sqlite3_config(SQLITE_CONFIG_MALLOC, &hooked);
  sqlite3_initialize();
}

}  // namespace bst::test

// ThreadSanitizer's runtime defines these itself. They are not inlined, or the compiler would see free() meet
// operator new.
#ifndef BISTATE_THREAD_SANITIZED
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  using bst::test::AllocationHook;
  return AllocationHook::refuses(bst::test::Allocator::cpp, size) ? nullptr
                                                                  : std::malloc(size == 0 ? 1 : size);
}

[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}

[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
#endif
