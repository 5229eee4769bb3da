// bst-tpcc. Exits with 0 for a verified run, 1 for any other, and 2 for bad flags.
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <iostream>
#include <thread>

#include "tpcc/command_line.hpp"
#include "tpcc/report.hpp"
#include "tpcc/site/files.hpp"

namespace tpcc {
namespace {

// The files take hundreds of megabytes, so an interrupted run removes them too.
void removeOnInterrupt(const std::filesystem::path& directory) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals, directory] {
    int signal = 0;
    sigwait(&signals, &signal);
    std::error_code ignored;
    std::filesystem::remove_all(directory, ignored);
    std::_Exit(128 + signal);
  }).detach();
}

void showProgress(const Counts& counts, Int total) {
  constexpr Int width = 30;
  const Int done = total == 0 ? width : width * counts.submitted / total;
  std::cerr << "\r[" + std::string(done, '#') + std::string(width - done, '.') + "] " +
                   std::to_string(counts.finished) + " finished, " + std::to_string(counts.waiting()) +
                   " waiting\033[K";
}

int runCommand(const Command& command) {
  const Experiment& experiment = command.experiment;
  std::ofstream csv;
  const auto checkCsv = [&] {
    if (!csv) throw std::runtime_error("cannot write " + command.csv.string());
  };
  // Opened for appending, so that a run that fails leaves an older file as it was.
  if (!command.csv.empty()) csv.open(command.csv, std::ios::app);
  checkCsv();

  const ScratchDirectory scratch;
  removeOnInterrupt(scratch.path());
  const bool terminal = isatty(STDERR_FILENO) != 0 && !command.json;
  const Outcome outcome = conduct(experiment, scratch.path(), [&](const Sample& sample) {
    if (terminal) showProgress(sample.counts, experiment.arrivals.count);
  });
  if (terminal) std::cerr << "\r\033[K";

  (command.json ? printJson : printText)(std::cout, experiment, outcome);
  for (const std::string& fault : outcome.faults) std::cerr << "bst-tpcc: not verified: " << fault << '\n';
  if (csv.is_open()) {
    csv = std::ofstream(command.csv);
    printCsv(csv, outcome);
    csv.close();
    checkCsv();
  }
  if (!std::cout.flush()) throw std::runtime_error("cannot write the report");
  return outcome.faults.empty() ? 0 : 1;
}

}  // namespace
}  // namespace tpcc

int main(int argc, char** argv) {
  try {
    const auto parsed = tpcc::parseCommand(argc, argv);
    if (const int* status = std::get_if<int>(&parsed)) return *status;
    return tpcc::runCommand(std::get<tpcc::Command>(parsed));
  } catch (const std::invalid_argument& error) {
    std::cerr << "bst-tpcc: " << error.what() << '\n';
    return tpcc::usageStatus;
  } catch (const std::exception& error) {
    std::cerr << "bst-tpcc: " << error.what() << '\n';
    return 1;
  }
}
