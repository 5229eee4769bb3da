// The flags of bst-tpcc.
#pragma once

#include <filesystem>
#include <variant>

#include "tpcc/experiment.hpp"

namespace tpcc {

struct Command {
  Experiment experiment;
  bool json = false;
  std::filesystem::path csv;  // or empty
};

constexpr int usageStatus = 2;

// The command, or the exit status after help or a complaint has been printed.
std::variant<Command, int> parseCommand(int argc, const char* const* argv);

}  // namespace tpcc
