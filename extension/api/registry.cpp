#include "api/registry.hpp"

#include "api/failure.hpp"

namespace bst {
namespace {

struct BoundFunction {
  ConnectionPtr connection;
  Function function;
};

void callBound(sqlite3_context* context, int count, sqlite3_value** values) noexcept {
  const auto& bound = *static_cast<BoundFunction*>(sqlite3_user_data(context));
  guarded(bound.connection.get(), context, [&] {
    if (count < bound.function.leastArguments) {
      throw Error(Reason::invalid, std::string(bound.function.name) + " needs an argument");
    }
    Row arguments;
    arguments.reserve(static_cast<std::size_t>(count));
    for (int i = 0; i < count; ++i) arguments.push_back(Value::from(values[i]));
    if (bound.function.body != nullptr)
      return bound.function.body(*bound.connection, arguments).giveTo(context);
    sqlite3_result_text(context, bound.function.word(*bound.connection, arguments), -1, SQLITE_STATIC);
  });
}

}  // namespace

void require(Connection& connection, int code) {
  if (code != SQLITE_OK) throw Error(code, sqlite3_errmsg(connection.database().handle()));
}

void addFunction(const ConnectionPtr& connection, const Function& function) {
  const int first = function.mostArguments < 0 ? -1 : function.leastArguments;
  for (int count = first; count <= function.mostArguments; ++count) {
    // SQLite owns the binding from here on, even if it fails.
    require(*connection,
            sqlite3_create_function_v2(connection->database().handle(), function.name, count,
                                       SQLITE_UTF8 | function.flags, new BoundFunction{connection, function},
                                       callBound, nullptr, nullptr,
                                       [](void* bound) { delete static_cast<BoundFunction*>(bound); }));
  }
}

void addModule(const ConnectionPtr& connection, const char* name, const sqlite3_module& module) {
  require(*connection, sqlite3_create_module_v2(
                           connection->database().handle(), name, &module, new ConnectionPtr(connection),
                           [](void* kept) { delete static_cast<ConnectionPtr*>(kept); }));
}

const std::string& textArgument(const Row& arguments, std::size_t index, const char* what) {
  if (index >= arguments.size() || arguments[index].type() != SQLITE_TEXT) {
    throw Error(Reason::invalid, std::string(what) + " must be text");
  }
  return arguments[index].bytes();
}

std::string schemaArgument(const Row& arguments, std::size_t index) {
  return index >= arguments.size() || arguments[index].isNull()
             ? "main"
             : textArgument(arguments, index, "the schema name");
}

void keepingChanges(Connection& connection, const std::function<void()>& body) {
  ChangeMeter::Count last = connection.meter().last();
  try {
    body();
  } catch (...) {
    connection.meter().restore(std::move(last));
    throw;
  }
  connection.meter().restore(std::move(last));
}

}  // namespace bst
