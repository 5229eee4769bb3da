// The SQLite that the library calls. The static library is linked to it; the loadable one is handed it.
#pragma once

#include <sqlite3.h>

namespace bst {

void adoptHost(const sqlite3_api_routines* api) noexcept;

// False for a loadable library that no connection has loaded yet.
bool hostIsKnown() noexcept;

}  // namespace bst
