// A row as a JSON array that keeps every value and its type.
#pragma once

#include <string>

#include "sqlite/value.hpp"

namespace bst {

// A REAL has a point or an exponent, and enough digits to give back its bits; an infinite one is 9e999 or
// -9e999. A BLOB is {"blob":"<hex>"}, and TEXT that is not UTF-8 is {"text":"<hex>"}.
std::string jsonRow(const Row& row);

}  // namespace bst
