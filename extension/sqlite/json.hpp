// Text as JSON.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bst {

std::string jsonString(std::string_view utf8);
std::string jsonStrings(const std::vector<std::string>& items);  // an array

}  // namespace bst
