#include "commit/node/work.hpp"

#include <algorithm>
#include <utility>

#include "commit/wire/codec.hpp"

namespace bistate::commit {
namespace {

// These end runaway recursion, and keep a report within one frame.
constexpr std::size_t kMaxCallsAtSite = 64;
constexpr std::uint64_t kMaxExecutions = 1000;
constexpr std::size_t kMaxReportSize = 48000;
constexpr std::size_t kMaxFailureSize = 1000;

constexpr unsigned kSlowReportTicks = 4;

std::string overLimit(std::size_t value, const char* what, std::size_t maximum) {
  return "bst: limit: " + std::to_string(value) + what + " at one site, and the maximum is " +
         std::to_string(maximum);
}

}  // namespace

void Work::invoke(const Invoke& invoke) {
  if (withdrawn()) {
    entry_.branch.apply(invoke);
    reportWithdrawal();
  }
  if (entry_.closed || inDoubt()) return;
  if (entry_.branch.apply(invoke)) {
    discard();
    entry_.stale = true;
  }
  refresh();
}

void Work::leaveRound(Serial round) {
  if (withdrawn()) {
    entry_.branch.markVoided(std::max(round, entry_.branch.report().voided));
    report();
  }
  if (entry_.closed || inDoubt()) return;
  if (round > entry_.voided) {
    entry_.voided = round;
    if (entry_.live == Serial::none) entry_.stale = true;
    if (!entry_.stale) entry_.branch.markVoided(round);
  }
  refresh();
}

// A repeated report also asks whether the transaction has ended.
void Work::tick() {
  if (entry_.closed || inDoubt()) return;
  if (entry_.stale) refresh();
  if (++quietTicks_ < kSlowReportTicks || quietTicks_ % kSlowReportTicks == 0) report();
}

Vote Work::vote(const Round& round) {
  const Member live{site_.name, entry_.live};
  const bool named = std::find(round.roster.begin(), round.roster.end(), live) != round.roster.end();
  if (!named || entry_.live == Serial::none || inDoubt() || round.number <= entry_.voided) return Vote::no;
  const Vote vote = site_.executor.prepare(gidOf(entry_.live));
  if (vote == Vote::yes) {
    entry_.bound = round.number;
  } else {
    entry_.live = Serial::none;
  }
  return vote;
}

void Work::learn(Serial round, Outcome outcome) {
  if (entry_.bound == round) {
    site_.executor.decide(gidOf(entry_.live), outcome);
    entry_.bound = entry_.live = Serial::none;
  }
  if (outcome == Outcome::commit) close(outcome);
}

void Work::close(Outcome outcome) {
  if (inDoubt()) return;
  discard();
  entry_.branch = {};
  entry_.stale = false;
  entry_.closed = true;
  if (entry_.outcome == Outcome::none) entry_.outcome = outcome;
}

void Work::withdraw() {
  if (entry_.closed || inDoubt()) return;
  Branch branch = entry_.branch;
  close(Outcome::none);
  entry_.branch = std::move(branch);
  reportWithdrawal();
}

void Work::reportWithdrawal() {
  entry_.branch.failed(site_.log.nextSerial(), "cancelled");
  report();
}

std::string Work::gidOf(Serial execution) const {
  return id_.initiator + "/" + id_.name + "#" + std::to_string(static_cast<std::uint64_t>(execution));
}

void Work::discard() {
  if (entry_.live != Serial::none) site_.executor.discard(gidOf(std::exchange(entry_.live, Serial::none)));
}

std::string Work::exceededLimit() const {
  const std::size_t calls = entry_.branch.calls().size();
  if (calls > kMaxCallsAtSite) return overLimit(calls, " sub-transactions", kMaxCallsAtSite);
  if (entry_.executions >= kMaxExecutions)
    return overLimit(entry_.executions + 1, " executions", kMaxExecutions);
  return {};
}

// Executes the branch if it is stale, and reports unless that has to wait.
void Work::refresh() {
  if (entry_.stale) {
    const Serial serial = site_.log.nextSerial();
    Execution execution{Execution::Status::failed, {}, exceededLimit()};
    if (execution.failure.empty()) execution = site_.executor.run(gidOf(serial), entry_.branch.calls());
    if (execution.status == Execution::Status::postponed) return;

    entry_.stale = false;
    entry_.branch.markVoided(entry_.voided);
    ++entry_.executions;
    quietTicks_ = 0;
    if (execution.status == Execution::Status::adjourned) {
      adopt(serial, std::move(execution.results));
    } else {
      entry_.branch.failed(serial, execution.failure.substr(0, kMaxFailureSize));
    }
  }
  report();
}

void Work::adopt(Serial serial, std::vector<Result> results) {
  entry_.live = serial;
  Branch branch = entry_.branch;
  std::vector<Delivery> deliveries = branch.executed(site_.name, serial, std::move(results));
  if (const std::size_t size = toBytes(branch.report()).size(); size > kMaxReportSize) {
    discard();
    entry_.branch.failed(serial, overLimit(size, " bytes of results and calls", kMaxReportSize));
    return;
  }
  entry_.branch = std::move(branch);
  for (Delivery& delivery : deliveries) site_.post(delivery.site, id_, std::move(delivery.invoke));
}

void Work::report() { site_.post(id_.initiator, id_, entry_.branch.report()); }

}  // namespace bistate::commit
