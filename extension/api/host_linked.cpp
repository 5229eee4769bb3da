#include "api/host.hpp"

namespace bst {

void adoptHost(const sqlite3_api_routines* /*api*/) noexcept {}
bool hostIsKnown() noexcept { return true; }

}  // namespace bst
