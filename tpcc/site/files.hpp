// The SQLite files of a run.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "tpcc/workload/population.hpp"

namespace tpcc {

// A new directory under `parent`, removed with all that it holds.
class ScratchDirectory {
 public:
  explicit ScratchDirectory(const std::filesystem::path& parent = std::filesystem::temp_directory_path());
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// The store of Bistate's tables, or nothing for ordinary tables.
using Store = std::optional<std::string>;

// Makes `file` a freshly populated database, with none of it left to write back during a measurement.
// The population is loaded into `cache` first, unless an earlier call left it there.
void createDatabase(const std::filesystem::path& file, const Population& population, const Store& store,
                    const std::filesystem::path& cache);

}  // namespace tpcc
