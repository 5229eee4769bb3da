// A stored condition is a run of varints. The first is 0 for `never`, 1 for `always`, or one more than the
// number of nodes. The nodes follow in the order of Algebra::nodes, the root last, each as
//   its transaction: the difference d from the previous node's (at first, from 0), as 2d or as -2d - 1;
//   its abort branch, then its commit branch: 0, 1, or one more than the distance back to that node.
#include "condition/codec.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace bst {

void putVarint(std::string& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>((value & 0x7f) | 0x80));
  out.push_back(static_cast<char>(value));
}

std::optional<std::uint64_t> takeVarint(std::string_view& in) {
  constexpr std::size_t last = 9;  // the byte that holds bit 63
  std::uint64_t value = 0;
  for (std::size_t at = 0; at < in.size(); ++at) {
    const auto byte = static_cast<std::uint8_t>(in[at]);
    if ((at == last && byte > 1) || (at > 0 && byte == 0)) break;
    value |= static_cast<std::uint64_t>(byte & 0x7f) << (7 * at);
    if (byte < 0x80) {
      in.remove_prefix(at + 1);
      return value;
    }
  }
  return std::nullopt;
}

std::string encodeCondition(const Algebra& algebra, Condition c) {
  std::string out;
  if (Algebra::constant(c)) {
    putVarint(out, static_cast<std::uint64_t>(c));
    return out;
  }
  const std::vector<Condition> parts = algebra.nodes(c);
  std::vector<std::pair<Condition, std::size_t>> places;
  if (parts.size() > 1) {
    places.reserve(parts.size());
    for (const Condition part : parts) places.emplace_back(part, places.size());
    std::sort(places.begin(), places.end());
  }
  const auto reference = [&](Condition branch, std::size_t from) -> std::uint64_t {
    if (Algebra::constant(branch)) return static_cast<std::uint64_t>(branch);
    return from + 1 -
           std::lower_bound(places.begin(), places.end(), std::pair(branch, std::size_t{0}))->second;
  };

  putVarint(out, parts.size() + 1);
  std::uint64_t previous = 0;
  for (std::size_t at = 0; at < parts.size(); ++at) {
    const Algebra::Node node = algebra.root(parts[at]);
    const auto var = static_cast<std::uint64_t>(node.var);
    putVarint(out, var >= previous ? 2 * (var - previous) : 2 * (previous - var) - 1);
    putVarint(out, reference(node.ifAborts, at));
    putVarint(out, reference(node.ifCommits, at));
    previous = var;
  }
  return out;
}

Condition decodeCondition(Algebra& algebra, std::string_view bytes) {
  std::string_view rest = bytes;
  const auto require = [](bool sound) {
    if (!sound) throw MalformedCondition("a stored condition is damaged");
  };
  const auto take = [&] {
    const auto value = takeVarint(rest);
    require(value.has_value());
    return *value;
  };
  std::vector<Condition> parts;
  const auto takeBranch = [&] {
    const std::uint64_t reference = take();
    if (reference < 2) return static_cast<Condition>(reference);
    require(reference - 1 <= parts.size());
    return parts[parts.size() - (reference - 1)];
  };

  const std::uint64_t header = take();
  if (header < 2) {
    require(rest.empty());
    return static_cast<Condition>(header);
  }
  const std::uint64_t count = header - 1;
  require(count <= rest.size() / 3);
  parts.reserve(count);
  std::uint64_t var = 0;
  while (parts.size() < count) {
    const std::uint64_t difference = take();
    var += difference % 2 == 0 ? difference / 2 : ~(difference / 2);
    const Condition ifAborts = takeBranch();
    const Condition ifCommits = takeBranch();
    require(ifAborts != ifCommits);
    parts.push_back(algebra.node(static_cast<Var>(var), ifAborts, ifCommits));
  }
  // A repeated, unused or misplaced node would give a second spelling of the same condition.
  require(rest.empty() && (count == 1 || algebra.nodes(parts.back()) == parts));
  return parts.back();
}

}  // namespace bst
