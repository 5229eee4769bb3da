// Sets an algebra's budget of nodes for a while.
#pragma once

#include "condition/algebra.hpp"

namespace bst {

class Budget {
 public:
  Budget(Algebra& algebra, std::size_t nodes) : algebra_(algebra), before_(algebra.setBudget(nodes)) {}
  Budget(const Budget&) = delete;
  Budget& operator=(const Budget&) = delete;
  ~Budget() { algebra_.setBudget(before_); }

 private:
  Algebra& algebra_;
  std::size_t before_;
};

// For work that must not stop halfway.
struct Unlimited : Budget {
  explicit Unlimited(Algebra& algebra) : Budget(algebra, SIZE_MAX) {}
};

}  // namespace bst
