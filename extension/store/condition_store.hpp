// Where the condition of a stored version lives.
#pragma once

#include <memory>

#include "condition/algebra.hpp"
#include "store/schema.hpp"

namespace bst {

class File;

class ConditionStore {
 public:
  virtual ~ConditionStore() = default;

  // What a row holds in place of the condition.
  virtual Value save(Condition condition) = 0;

  // Throws `corrupt` or MalformedCondition if that is damaged.
  virtual Condition load(const Value& stored) = 0;

  // No row mentions the transaction any more.
  virtual void release(Var /*decided*/) {}

  // The file may have changed under the store, or the algebra has been cleared.
  virtual void invalidate() noexcept {}
};

std::unique_ptr<ConditionStore> makeConditionStore(StoreKind kind, File& file);

}  // namespace bst
