// A site in a PostgreSQL server, with PREPARE TRANSACTION.
#pragma once

#include <memory>
#include <string>

#include "tpcc/site/site.hpp"
#include "tpcc/workload/population.hpp"

namespace tpcc {

// Connects, and populates a new schema that is dropped again with the site. Throws if the program was built
// without libpq.
std::unique_ptr<Site> openPostgres(const std::string& connection, const Population& population,
                                   Synchronous synchronous);

}  // namespace tpcc
