// What the rewriter needs to know of a connection's tables and functions.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "rewriter/rewrite.hpp"
#include "sqlite/database.hpp"

namespace bst {

// It remembers what it has looked up, so it serves one statement.
class ConnectionCatalog final : public sql::Catalog {
 public:
  explicit ConnectionCatalog(Database& database) : database_(database) {}

  const sql::SourceTable* table(const sql::TableName& name) override;
  sql::FunctionKind function(const std::string& name, std::size_t arguments) override;

 private:
  std::optional<sql::SourceTable> describe(const sql::TableName& name);

  Database& database_;
  std::map<std::pair<std::string, std::string>, std::optional<sql::SourceTable>> tables_;
  std::map<std::pair<std::string, std::size_t>, sql::FunctionKind> functions_;
};

}  // namespace bst
