#include "rewriter/tree.hpp"

#include <algorithm>

#include "rewriter/error.hpp"

namespace bst::sql {

const Node* Node::find(Syntax child) const {
  for (const Node* node : children) {
    if (node->kind == child) return node;
  }
  return nullptr;
}

std::vector<const Node*> Node::all(Syntax child) const {
  std::vector<const Node*> found;
  for (const Node* node : children) {
    if (node->kind == child) found.push_back(node);
  }
  return found;
}

bool Node::has(std::string_view word) const {
  return std::any_of(tokens.begin(), tokens.end(), [&](const Token& token) { return token.is(word); });
}

std::string Node::qualifier() const {
  return children.size() < 2 ? "" : children[children.size() - 2]->name();
}

std::vector<std::string> Node::names() const {
  std::vector<std::string> found;
  found.reserve(children.size());
  for (const Node* node : children) found.push_back(node->name());
  return found;
}

bool Node::isOperation(std::string_view operators) const {
  return kind == Syntax::binary && children[1]->tokens.size() == 1 &&
         children[1]->tokens[0].isOneOf(operators);
}

const Node& Tree::root() const {
  if (root_ == nullptr) throw InvalidSql(problem_);
  return *root_;
}

bool contains(const Node& root, Syntax kind) {
  bool found = false;
  walk(root, [&](const Node& node) {
    found = found || node.kind == kind;
    return !found;
  });
  return found;
}

const Node& bare(const Node& expression) {
  const Node* node = &expression;
  while (node->kind == Syntax::list && node->children.size() == 1) node = node->children[0];
  return *node;
}

std::vector<const Node*> operandsOf(const Node& expression, std::string_view connective) {
  std::vector<const Node*> operands;
  walk(expression, [&](const Node& node) {
    if (&bare(node) != &node || node.isOperation(connective)) return true;
    if (node.kind != Syntax::op) operands.push_back(&node);
    return false;
  });
  return operands;
}

}  // namespace bst::sql
