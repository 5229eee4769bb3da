#include "tests/support/process.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <stdexcept>

namespace bst::test {

Process::Process(const std::function<void(const Report&)>& body) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("cannot create a pipe");
  id_ = fork();
  if (id_ == 0) {
    close(ends[0]);
    const Report report = [&](const std::string& line) {
      if (write(ends[1], (line + '\n').c_str(), line.size() + 1) < 0) _exit(1);
    };
    try {
      body(report);
    } catch (const std::exception& error) {
      report(std::string("threw: ") + error.what());
    }
    _exit(0);
  }
  close(ends[1]);
  reports_ = ends[0];
  if (id_ < 0) {
    close(reports_);
    throw std::runtime_error("cannot start a process");
  }
}

Process::~Process() {
  kill();
  close(reports_);
}

std::optional<std::string> Process::nextLine() {
  std::string line;
  for (char c = 0; read(reports_, &c, 1) == 1; line += c) {
    if (c == '\n') return line;
  }
  return std::nullopt;
}

void Process::kill() {
  if (id_ <= 0) return;
  ::kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
  id_ = 0;
}

}  // namespace bst::test
