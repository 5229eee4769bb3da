#include "tpcc/experiment.hpp"

#include <sys/resource.h>

#include <ctime>

#include "tpcc/driver/driver.hpp"
#include "tpcc/site/bistate_site.hpp"
#include "tpcc/site/files.hpp"
#include "tpcc/site/postgres_site.hpp"
#include "tpcc/verify/replay.hpp"

namespace tpcc {
namespace {

void requireCoherent(const Experiment& e) {
  const bool postgres = e.policy == PolicyName::Postgres;
  if (e.arrivals.rate && (postgres || e.policy == PolicyName::Plain)) {
    throw std::invalid_argument("--arrival-rate needs --policy bst, block, prompt or active");
  }
  if (postgres == e.postgres.empty())
    throw std::invalid_argument("--policy postgres and --postgres need each other");
}

std::unique_ptr<Site> openSite(const Experiment& e, const std::filesystem::path& file,
                               const std::filesystem::path& cache) {
  if (e.policy == PolicyName::Postgres) return openPostgres(e.postgres, e.population, e.synchronous);
  if (e.policy == PolicyName::Plain) {
    createDatabase(file, e.population, std::nullopt, cache);
    return std::make_unique<SqliteSite>(file, e.synchronous);
  }
  createDatabase(file, e.population, e.store, cache);
  return std::make_unique<BistateSite>(file, e.synchronous,
                                       e.policy == PolicyName::Bst ? InDoubt::Terminate : InDoubt::Block);
}

std::unique_ptr<Policy> choosePolicy(const Experiment& e, const Timing& timing) {
  if (e.policy == PolicyName::Prompt) return std::make_unique<Prompt>(e.minHealth);
  if (e.policy == PolicyName::Active) return std::make_unique<Active>(e.minHealth, timing);
  return std::make_unique<Policy>();
}

Int peakResidentBytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
  return usage.ru_maxrss;
#else
  return Int{usage.ru_maxrss} * 1024;
#endif
}

// Times a run from its construction, and samples it.
class Meter {
 public:
  Meter(Int transactions, const std::function<void(const Sample&)>& progress)
      : stride_(transactions / 500 + 1), progress_(progress) {}

  void observe(const Counts& counts) {
    if (running_ && counts.submitted + counts.finished >= due_) sample(counts);
  }

  Outcome stop(const Counts& counts) {
    running_ = false;
    sample(counts);
    const double processor = static_cast<double>(std::clock() - processorStart_) / CLOCKS_PER_SEC;
    return {counts, samples_.back().seconds, processor, peakResidentBytes(), std::nullopt, samples_};
  }

 private:
  void sample(const Counts& counts) {
    due_ = counts.submitted + counts.finished + stride_;
    samples_.push_back(
        {std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(), counts});
    if (progress_) progress_(samples_.back());
  }

  Int stride_;
  const std::function<void(const Sample&)>& progress_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::clock_t processorStart_ = std::clock();
  std::vector<Sample> samples_;
  Int due_ = 0;
  bool running_ = true;
};

}  // namespace

Outcome conduct(const Experiment& experiment, const std::filesystem::path& directory,
                const std::function<void(const Sample&)>& progress) {
  requireCoherent(experiment);
  const std::filesystem::path cache = experiment.cache.empty() ? directory : experiment.cache;
  std::filesystem::create_directories(cache);
  const std::unique_ptr<Site> site = openSite(experiment, directory / "site.db", cache);

  Arrivals arrivals = experiment.arrivals;
  if (experiment.policy == PolicyName::Plain) arrivals.blocked = 0;  // it has no decisions to withhold
  const Timing timing = arrivals.rate ? experiment.timing : Timing{};
  const std::unique_ptr<Policy> policy = choosePolicy(experiment, timing);
  const Workload workload(experiment.population, experiment.mix);
  Journal journal(directory / "journal");

  Meter meter(arrivals.count, progress);
  const auto observer = [&](Time, TransactionId, Happening, const Counts& counts) { meter.observe(counts); };
  Driver driver(*site, *policy, journal, {timing, experiment.delay, observer});
  Outcome outcome =
      meter.stop(driver.run(Submissions(workload, arrivals, timing, experiment.population.seed)));
  const std::optional<Int> bytes = site->bytesInUse();
  const Journal::Place mark = journal.end();
  driver.release();

  createDatabase(directory / "replay.db", experiment.population, std::nullopt, cache);
  const auto inputOf = [&](Int index) { return workload.input(index); };
  Verdict verdict = verify(*site, journal, inputOf, directory / "replay.db", mark);
  outcome.faults = std::move(verdict.faults);
  if (bytes) outcome.extraSpace = static_cast<double>(*bytes) / static_cast<double>(verdict.plainBytes) - 1;
  return outcome;
}

}  // namespace tpcc
