#include "tpcc/site/postgres_site.hpp"

#ifdef BISTATE_HAVE_LIBPQ

#include <libpq-fe.h>

#include <algorithm>
#include <cstdlib>
#include <random>
#include <set>
#include <unordered_map>

namespace tpcc {
namespace {

class PostgresSite final : public Site {
 public:
  explicit PostgresSite(const std::string& connection)
      : server_(PQconnectdb(connection.c_str()), PQfinish),
        schema_("bst_tpcc_" + std::to_string(std::random_device()())) {
    if (PQstatus(server_.get()) != CONNECTION_OK) throw failure();
    scan("SHOW max_prepared_transactions", [](Row row) {
      if (text(row[0]) == "0") throw std::runtime_error("PostgreSQL needs max_prepared_transactions above 0");
    });
    execute("SET client_min_messages = warning; CREATE SCHEMA " + schema_ + "; SET search_path = " + schema_);
  }

  PostgresSite(const PostgresSite&) = delete;
  PostgresSite& operator=(const PostgresSite&) = delete;

  // A prepared transaction would outlive the connection, and keep its locks.
  ~PostgresSite() override {
    const auto attempt = [&](const std::string& sql) { PQclear(PQexec(server_.get(), sql.c_str())); };
    if (PQtransactionStatus(server_.get()) != PQTRANS_IDLE) attempt("ROLLBACK");
    for (const Gid& gid : undecided_) attempt("ROLLBACK PREPARED " + globalName(gid));
    attempt("SET lock_timeout = 0; DROP SCHEMA " + schema_ + " CASCADE");
  }

  void load(const Population& population, Synchronous synchronous) {
    for (const Table& table : tables()) {
      execute("CREATE TABLE " + std::string(table.name) + "(" + bytewise(table.definition()) + ");" +
              table.createIndex());
    }
    std::string rows;
    TableId current{};
    populate(population, [&](TableId table, Row row) {
      if (table != current || rows.size() > copyBatchBytes) copy(current, std::exchange(rows, {}));
      current = table;
      rows += line(row);
      rows.back() = '\n';
    });
    copy(current, rows);
    for (const Table& table : tables()) execute("VACUUM (FREEZE, ANALYZE) " + std::string(table.name));
    execute("CHECKPOINT");
    execute(std::string("SET synchronous_commit = ") + (synchronous == Synchronous::Full ? "on" : "off"));
  }

  // One connection serves all transactions, so a wait for a prepared one has to end as a refusal.
  void begin(const std::optional<Gid>& gid, const std::vector<Gid>& /*lenders*/) override {
    working_ = gid.value_or("");
    execute(undecided_.empty() ? "BEGIN" : "BEGIN; SET LOCAL lock_timeout = '1ms'");
  }

  void end(Ending ending) override {
    if (ending == Ending::Discard) {
      execute("ROLLBACK");
    } else {
      execute("PREPARE TRANSACTION " + globalName(working_));
      undecided_.insert(working_);
    }
  }

  void decide(const Gid& gid, Decision decision) override {
    execute((decision == Decision::Commit ? "COMMIT PREPARED " : "ROLLBACK PREPARED ") + globalName(gid));
    undecided_.erase(gid);
  }

  bool readsSnapshots() const override { return true; }

  void scan(const std::string& sql, const RowVisitor& visit) override { visitRows(execute(sql), visit); }

 private:
  using Result = std::unique_ptr<PGresult, void (*)(PGresult*)>;

  static constexpr std::size_t copyBatchBytes = 1 << 22;
  static constexpr Oid textType = 25;
  static constexpr std::string_view lockNotAvailable = "55P03";

  // Text sorts as in SQLite, whatever the server's locale.
  static std::string bytewise(std::string definition) {
    for (auto at = definition.find(" TEXT"); at != std::string::npos; at = definition.find(" TEXT", at + 1)) {
      definition.insert(at + 5, " COLLATE \"C\"");
    }
    return definition;
  }

  static bool visitRows(const Result& result, const RowVisitor& visit) {
    const PGresult* rows = result.get();
    std::vector<Value> row(PQnfields(rows));
    for (int r = 0; r < PQntuples(rows); ++r) {
      for (int c = 0; c < std::ssize(row); ++c) {
        if (PQgetisnull(rows, r, c) != 0) {
          row[c] = Null();
        } else if (PQftype(rows, c) == textType) {
          row[c] = std::string_view(PQgetvalue(rows, r, c), PQgetlength(rows, r, c));
        } else {
          row[c] = static_cast<Int>(std::strtoll(PQgetvalue(rows, r, c), nullptr, 10));
        }
      }
      visit(row);
    }
    return PQntuples(rows) > 0;
  }

  std::string globalName(const Gid& gid) const { return "'" + schema_ + "." + gid + "'"; }

  std::runtime_error failure() const {
    return std::runtime_error(std::string("PostgreSQL: ") + PQerrorMessage(server_.get()));
  }

  Result checked(PGresult* raw) const {
    Result result(raw, PQclear);
    const ExecStatusType status = PQresultStatus(raw);
    if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_COPY_IN) return result;
    const char* state = PQresultErrorField(raw, PG_DIAG_SQLSTATE);
    if (state != nullptr && state == lockNotAvailable)
      throw Refusal(Refusal::Reason::Blocked, failure().what());
    throw failure();
  }

  Result execute(const std::string& sql) { return checked(PQexec(server_.get(), sql.c_str())); }

  void copy(TableId table, const std::string& rows) {
    execute("COPY " + std::string(tables()[static_cast<std::size_t>(table)].name) +
            " FROM STDIN (DELIMITER '|', NULL '')");
    if (PQputCopyData(server_.get(), rows.data(), static_cast<int>(rows.size())) != 1 ||
        PQputCopyEnd(server_.get(), nullptr) != 1) {
      throw failure();
    }
    while (PGresult* result = PQgetResult(server_.get())) checked(result);
  }

  const std::string& preparedName(const Sql& sql, Row parameters) {
    static constexpr Oid integerType = 23;
    if (const auto found = names_.find(&sql); found != names_.end()) return found->second;
    std::string source = std::string(sql.text) + (sql.sharedLock ? " FOR SHARE" : "");
    std::replace(source.begin(), source.end(), '?', '$');
    std::vector<Oid> types;
    for (const Value& value : parameters)
      types.push_back(std::holds_alternative<Int>(value) ? integerType : textType);
    const std::string name = "s" + std::to_string(names_.size());
    checked(
        PQprepare(server_.get(), name.c_str(), source.c_str(), static_cast<int>(types.size()), types.data()));
    return names_[&sql] = name;
  }

  bool perform(const Sql& sql, Row parameters, const RowVisitor& visit) override {
    std::vector<std::string> values;
    std::vector<const char*> pointers;
    values.reserve(parameters.size());
    for (const Value& value : parameters) {
      values.push_back(std::holds_alternative<Int>(value) ? std::to_string(integer(value))
                                                          : std::string(text(value)));
      pointers.push_back(values.back().c_str());
    }
    const std::string& name = preparedName(sql, parameters);
    return visitRows(checked(PQexecPrepared(server_.get(), name.c_str(), static_cast<int>(pointers.size()),
                                            pointers.data(), nullptr, nullptr, 0)),
                     visit);
  }

  std::unique_ptr<PGconn, void (*)(PGconn*)> server_;
  std::string schema_;
  std::unordered_map<const Sql*, std::string> names_;
  std::set<Gid> undecided_;
  Gid working_;
};

}  // namespace

std::unique_ptr<Site> openPostgres(const std::string& connection, const Population& population,
                                   Synchronous synchronous) {
  auto site = std::make_unique<PostgresSite>(connection);
  site->load(population, synchronous);
  return site;
}

}  // namespace tpcc

#else

std::unique_ptr<tpcc::Site> tpcc::openPostgres(const std::string& /*connection*/,
                                               const Population& /*population*/,
                                               Synchronous /*synchronous*/) {
  throw std::runtime_error("this bst-tpcc was built without PostgreSQL: install libpq-dev and build again");
}

#endif
