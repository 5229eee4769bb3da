// The settings that a file stores.
#pragma once

#include <string>

#include "transaction/participant.hpp"

namespace bst {

// The participant must be up to date.
Value readSetting(Participant& participant, const std::string& key);

// A number may be given as text. Returns the setting as readSetting would.
Value writeSetting(Participant& participant, const std::string& key, const Value& value);

}  // namespace bst
