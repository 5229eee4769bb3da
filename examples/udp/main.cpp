// One site of a bank, with UDP on the loopback interface as its transport. `run` starts three of them.
//
//   example-udp DIRECTORY SITE
//
// It keeps SITE.db in DIRECTORY, and publishes its port there as SITE.port. Datagrams are not authenticated,
// which a real transport must do. It reads commands from a pipe, and answers each with one line:
//
//   pay NAME AMOUNT SITE...     starts a transaction
//   stall NAME AMOUNT SITE...   the same, but the site hangs once it has asked for the votes
//   state INITIATOR NAME
//   sql STATEMENT
#include <unistd.h>

// Boost 1.74's Asio uses std::exchange without including this.
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/steady_timer.hpp>
#include <chrono>
#include <fstream>
#include <iostream>
#include <sstream>
#include <vector>

#include "examples/udp/bank.hpp"

namespace {

namespace asio = boost::asio;
using asio::ip::udp;
using boost::system::error_code;

sqlite3_int64 now() {
  const auto time = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(time).count();
}

class Site {
 public:
  Site(const std::string& directory, const std::string& name)
      : directory_(directory + "/"), name_(name), bank_(directory_ + name + ".db", name) {
    std::ofstream(directory_ + name + ".port") << socket_.local_endpoint().port() << '\n';
  }

  void run() {
    awaitCommand();
    awaitDatagram();
    afterStep(SQLITE_OK);
    io_.run();
  }

 private:
  // All that a transport owes the node: send what it has to say, and call it when it asks to be called.
  void afterStep(int code) {
    if (code != SQLITE_OK) std::cerr << name_ << ": " << bst_node_errmsg(bank_.node()) << '\n';
    for (bst_node_message message; bst_node_poll(bank_.node(), &message) != 0;) send(message);
    stalled_ = !stallAt_.empty() && bank_.state(name_, stallAt_) == "voting";

    const sqlite3_int64 timeout = bst_node_timeout(bank_.node(), now());
    if (timeout < 0) return;
    timer_.expires_after(std::chrono::milliseconds(timeout));
    timer_.async_wait([this](error_code error) {
      if (!error && !stalled_) afterStep(bst_node_tick(bank_.node(), now()));
    });
  }

  // A datagram that cannot be sent is a lost one, and the node will repeat it.
  void send(const bst_node_message& message) {
    unsigned short port = 0;
    if (!(std::ifstream(directory_ + message.to + ".port") >> port)) return;
    error_code ignored;
    socket_.send_to(asio::buffer(message.data, message.size), {asio::ip::address_v4::loopback(), port}, 0,
                    ignored);
  }

  void awaitDatagram() {
    socket_.async_receive(asio::buffer(datagram_), [this](error_code error, std::size_t size) {
      if (!error && !stalled_)
        afterStep(bst_node_receive(bank_.node(), nullptr, datagram_.data(), size, now()));
      awaitDatagram();
    });
  }

  void awaitCommand() {
    asio::async_read_until(input_, asio::dynamic_buffer(typed_), '\n',
                           [this](error_code error, std::size_t size) {
                             if (error) return io_.stop();
                             std::cout << obey(std::istringstream(typed_.substr(0, size))) << std::endl;
                             typed_.erase(0, size);
                             afterStep(SQLITE_OK);
                             awaitCommand();
                           });
  }

  std::string obey(std::istringstream line) {
    std::string command;
    std::string first;
    std::string rest;
    std::getline(line >> command >> first >> std::ws, rest);
    if (command == "sql") return bank_.query(first + " " + rest);
    if (command == "state") return bank_.state(first, rest);
    if (command == "stall") stallAt_ = first;
    if (command == "pay" || command == "stall") return bank_.pay(first, rest, now());
    return "the commands are pay, stall, state and sql";
  }

  std::string directory_;
  std::string name_;
  Bank bank_;
  asio::io_context io_;
  udp::socket socket_{io_, {asio::ip::address_v4::loopback(), 0}};
  asio::steady_timer timer_{io_};
  asio::posix::stream_descriptor input_{io_, dup(STDIN_FILENO)};
  std::vector<char> datagram_ = std::vector<char>(BST_NODE_MAX_MESSAGE);
  std::string typed_;
  std::string stallAt_;
  bool stalled_ = false;
};

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw std::invalid_argument("usage: example-udp DIRECTORY SITE");
    Site(argv[1], argv[2]).run();
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
