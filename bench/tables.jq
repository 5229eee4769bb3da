# Turns the data of scripts/bench into Markdown tables and gnuplot input. Each filter takes an array: the
# objects of bst-tpcc --json, or the one object of bst-bench.

def places($n): pow(10; $n) as $scale | . * $scale | round / $scale;
def percent: "\(. * 100 | places(2))%";
def times: "\(places(2))x";
def median: sort | .[length / 2 | floor];
def table($head; rows): "", ($head, ($head | map("---")), rows | "| \(map(tostring) | join(" | ")) |");

# Like group_by, but in the order of first appearance.
def groups(key):
  to_entries | group_by(.value | key) | sort_by(.[0].key) | map(map(.value));

def benchmarks: .[0].benchmarks | map(.name |= sub("/iterations.*"; ""));

def micro:
  table(["benchmark", "base, µs", "subject, µs", "ratio"];
    benchmarks[] | select(.ratio) | [.name, (.base_us, .subject_us | places(2)), (.ratio | times)]),
  table(["benchmark", "bytes per increment, first 500", "next 500"];
    benchmarks[] | select(.bytes_each_first_500)
    | [.name, (.bytes_each_first_500, .bytes_each_next_500 | round)]);

def stress_runs: benchmarks | map(select(.tuples) | .name |= split("/")[1]);

def stress:
  table(["update and store", "blocked", "tuples", "bytes", "µs", "µs per tuple"];
    stress_runs[] | select(.blocked == (1, 4, 8, 12))
    | [.name, .blocked, .tuples, .bytes, (.us | round), (.us_per_tuple | places(1))]);

def stress_data:
  stress_runs | groups(.name)[] | "# \(.[0].name)", (.[] | [.blocked, .us, .tuples, .bytes] | @tsv), "", "";

def thesis:
  table(["mix", "blocked", "block: finished", "block: waiting", "bst: finished", "with alternatives",
         "in doubt", "waiting", "more finished", "extra space"];
    groups([.mix, .blocked])[] | . as [$block, $bst] | $bst
    | [.mix, (.blocked | percent), $block.finished, $block.waiting, .finished, .with_alternatives, .in_doubt,
       .waiting, "\(.finished / $block.finished * 100 - 100 | round)%", (.extra_space | percent)]);

def long:
  groups([.synchronous, .policy, .blocked])
  | map(map(.throughput) as $all | .[0] + {throughput: ($all | median), low: ($all | min), high: ($all | max)})
  | groups(.synchronous)[]
  | (map(select(.policy == "bst" and .blocked == 0))[0].throughput) as $base
  | table(["synchronous \(.[0].synchronous)", "blocked", "delay", "finished", "with alternatives", "waiting",
           "per second (range)", "against bst, 0%", "extra space"];
      .[] | [.policy, (.blocked | percent), (if .blocked > 0 then .delay else "" end), .finished,
             .with_alternatives, .waiting, "\(.throughput | round) (\(.low | round) to \(.high | round))",
             (.throughput / $base | times), (if .extra_space then .extra_space | percent else "" end)]);

def memory:
  table(["transactions", "plain, MiB", "fast, MiB", "disk, MiB"];
    groups(.submitted)[] | select(.[0].submitted > 0) | [.[0].submitted, (.[].peak_memory_mib | places(1))]);

def setting: "\(.blocked | percent) lost, log \(.log_ms) ms";

def deadlines:
  groups(setting)[]
  | table(["\(.[0] | setting); arrivals per second"] + (groups(.arrival_rate) | map(.[0].arrival_rate));
      (groups(.policy)[] | ["\(.[0].policy): % killed", (.[].kill_percent | places(1))]),
      (groups(.policy)[] | select(any(.borrow_factor > 0))
       | ["\(.[0].policy): borrow factor, success ratio",
          (.[] | "\(.borrow_factor | places(2)), \(.success_ratio | places(2))")]),
      (groups(.policy)[] | select(any(.with_alternatives > 0))
       | ["\(.[0].policy): % with alternatives", (.[] | 100 * .with_alternatives / .submitted | places(1))]));

def deadlines_data:
  groups([setting, .policy])[]
  | "# \(.[0].policy): \(.[0] | setting)", (.[] | [.arrival_rate, .kill_percent] | @tsv), "", "";
