// The consistency conditions of the specification (clause 3.3.2).
#pragma once

#include <vector>

#include "tpcc/site/site.hpp"

namespace tpcc {

// The numbers of the conditions that do not hold. Condition 11 is left out: any Delivery ends it.
std::vector<int> brokenConditions(Site& site);

}  // namespace tpcc
