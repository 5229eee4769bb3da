// A child process that runs a function of the test.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

namespace bst::test {

// SQLite forbids carrying a connection across a fork, so the parent must have none open to a file that the
// child uses. The child is killed at the end of the scope.
class Process {
 public:
  using Report = std::function<void(const std::string& line)>;

  // An exception that leaves `body` is reported as "threw: <what>".
  explicit Process(const std::function<void(const Report&)>& body);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // Waits for the child's next report. Gives nothing once it has ended and all were read.
  std::optional<std::string> nextLine();

  // Sends SIGKILL, and waits for the end.
  void kill();

 private:
  pid_t id_ = 0;
  int reports_ = -1;
};

}  // namespace bst::test
