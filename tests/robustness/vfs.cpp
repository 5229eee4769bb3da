#include "tests/robustness/vfs.hpp"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <new>

#include "tests/robustness/allocation.hpp"

namespace bst::test {
namespace {

using Operation = MemoryVfs::Operation;

struct OpenFile : sqlite3_file {
  MemoryVfs* vfs;
  DiskFile* file;
  DiskFile temporary;
  std::deque<std::vector<std::uint64_t>> walIndex;
};

OpenFile& opened(sqlite3_file* file) { return *static_cast<OpenFile*>(file); }
MemoryVfs& ownerOf(sqlite3_vfs* vfs) { return *static_cast<MemoryVfs*>(vfs->pAppData); }

template <typename Effect>
int perform(MemoryVfs& vfs, Operation operation, Effect effect) {
  const ReliableAllocation reliable;
  const int code = vfs.before ? vfs.before(operation) : SQLITE_OK;
  if (code == SQLITE_OK) effect();
  return code;
}

int readBytes(sqlite3_file* file, void* out, int size, sqlite3_int64 offset) {
  std::size_t copied = 0;
  const int code = perform(*opened(file).vfs, Operation::read, [&] {
    const std::string& bytes = opened(file).file->bytes();
    std::fill_n(static_cast<char*>(out), size, 0);
    copied = bytes.copy(static_cast<char*>(out), size, std::min<std::size_t>(offset, bytes.size()));
  });
  return code == SQLITE_OK && copied < static_cast<std::size_t>(size) ? SQLITE_IOERR_SHORT_READ : code;
}

int mapWalIndex(sqlite3_file* file, int region, int size, int extend, void volatile** address) {
  const ReliableAllocation reliable;
  auto& regions = opened(file).walIndex;
  while (extend != 0 && std::ssize(regions) <= region) regions.emplace_back(size / sizeof(std::uint64_t));
  *address = region < std::ssize(regions) ? regions[region].data() : nullptr;
  return SQLITE_OK;
}

constexpr sqlite3_io_methods memoryFileMethods{
    .iVersion = 2,
    .xClose =
        [](sqlite3_file* file) {
          opened(file).~OpenFile();
          return SQLITE_OK;
        },
    .xRead = readBytes,
    .xWrite =
        [](sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
          return perform(*opened(file).vfs, Operation::write, [&] {
            opened(file).file->write(offset, std::string(static_cast<const char*>(data), size));
          });
        },
    .xTruncate =
        [](sqlite3_file* file, sqlite3_int64 size) {
          return perform(*opened(file).vfs, Operation::truncate, [&] { opened(file).file->truncate(size); });
        },
    .xSync =
        [](sqlite3_file* file, int) {
          return perform(*opened(file).vfs, Operation::sync, [&] { opened(file).file->sync(); });
        },
    .xFileSize =
        [](sqlite3_file* file, sqlite3_int64* size) {
          *size = std::ssize(opened(file).file->bytes());
          return SQLITE_OK;
        },
    .xLock = [](sqlite3_file* file, int) { return perform(*opened(file).vfs, Operation::lock, [] {}); },
    .xUnlock = [](sqlite3_file*, int) { return SQLITE_OK; },
    .xCheckReservedLock = [](sqlite3_file*, int* reserved) { return *reserved = 0; },
    .xFileControl = [](sqlite3_file*, int, void*) { return SQLITE_NOTFOUND; },
    .xSectorSize = [](sqlite3_file*) { return 512; },
    .xDeviceCharacteristics = [](sqlite3_file*) { return SQLITE_IOCAP_POWERSAFE_OVERWRITE; },
    .xShmMap = mapWalIndex,
    .xShmLock =
        [](sqlite3_file* file, int, int, int flags) {
          return (flags & SQLITE_SHM_UNLOCK) != 0 ? SQLITE_OK
                                                  : perform(*opened(file).vfs, Operation::lock, [] {});
        },
    .xShmBarrier = [](sqlite3_file*) {},
    .xShmUnmap =
        [](sqlite3_file* file, int) {
          opened(file).walIndex.clear();
          return SQLITE_OK;
        }};

int openFile(sqlite3_vfs* vfs, const char* name, sqlite3_file* space, int flags, int* granted) {
  const ReliableAllocation reliable;
  auto* file = new (space) OpenFile{{&memoryFileMethods}, &ownerOf(vfs)};
  file->file = name == nullptr ? &file->temporary : &ownerOf(vfs).disk[name];
  if (granted != nullptr) *granted = flags;
  return SQLITE_OK;
}

// As on a real file system, a deletion is durable only once its directory is synced.
int deleteFile(sqlite3_vfs* vfs, const char* name, int syncDirectory) {
  MemoryVfs& owner = ownerOf(vfs);
  const int code = perform(owner, Operation::truncate, [&] { owner.disk[name].truncate(0); });
  if (code != SQLITE_OK || syncDirectory == 0) return code;
  return perform(owner, Operation::sync, [&] { owner.disk[name].sync(); });
}

}  // namespace

MemoryVfs::MemoryVfs(Disk content)
    : disk(std::move(content)),
      name_("memory-" + std::to_string(reinterpret_cast<std::uintptr_t>(this))),
      vfs_(*sqlite3_vfs_find(nullptr)) {
  vfs_.szOsFile = sizeof(OpenFile);
  vfs_.zName = name_.c_str();
  vfs_.pAppData = this;
  vfs_.xOpen = openFile;
  vfs_.xDelete = deleteFile;
  vfs_.xAccess = [](sqlite3_vfs* vfs, const char* name, int, int* exists) {
    const ReliableAllocation reliable;
    *exists = ownerOf(vfs).disk[name].bytes().empty() ? 0 : 1;
    return SQLITE_OK;
  };
  vfs_.xFullPathname = [](sqlite3_vfs*, const char* name, int size, char* out) {
    sqlite3_snprintf(size, out, "%s", name);
    return SQLITE_OK;
  };
  vfs_.xSleep = [](sqlite3_vfs*, int microseconds) { return microseconds; };
  sqlite3_vfs_register(&vfs_, 0);
}

MemoryVfs::~MemoryVfs() { sqlite3_vfs_unregister(&vfs_); }

}  // namespace bst::test
