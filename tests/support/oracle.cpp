#include "tests/support/oracle.hpp"

#include <map>
#include <stdexcept>

namespace bst::test {
namespace {

std::shared_ptr<const std::string> saveImage(const Connection& engine) {
  sqlite3_int64 size = 0;
  const std::unique_ptr<void, void (*)(void*)> bytes(sqlite3_serialize(engine.get(), "main", &size, 0),
                                                     sqlite3_free);
  if (!bytes) throw std::runtime_error("the oracle cannot save a world");
  return std::make_shared<const std::string>(static_cast<const char*>(bytes.get()), size);
}

// The image goes through a second connection. Deserializing frees a connection's schema, to which SQLite's
// table-valued functions keep pointing, and ALTER TABLE uses one of those itself.
void loadImage(const Connection& engine, const std::string& image) {
  const Connection source(":memory:", Connection::Kind::plain);
  const auto size = static_cast<sqlite3_int64>(image.size());
  auto* bytes = static_cast<unsigned char*>(sqlite3_malloc64(image.size()));
  if (bytes == nullptr) throw std::bad_alloc();
  image.copy(reinterpret_cast<char*>(bytes), image.size());
  if (sqlite3_deserialize(source.get(), "main", bytes, size, size, SQLITE_DESERIALIZE_FREEONCLOSE) !=
      SQLITE_OK)
    throw std::runtime_error("the oracle cannot read a world");
  engine.copyFrom(source);
}

}  // namespace

Oracle::Oracle(const std::string& setup)
    : engine_(std::make_shared<const Connection>(":memory:", Connection::Kind::plain)) {
  engine_->exec("PRAGMA page_size = 1024; PRAGMA user_version = 0;" + setup);
  worlds_.push_back({{}, saveImage(*engine_)});
}

std::vector<Outcome> Oracle::apply(const std::string& sql, const Filter& filter) {
  std::vector<Outcome> outcomes;
  for (World& world : worlds_) {
    Outcome& outcome = outcomes.emplace_back();
    if (filter && !filter(world)) continue;
    loadImage(*engine_, *world.image);
    outcome = engine_->run(sql);
    if (sqlite3_get_autocommit(engine_->get()) == 0) engine_->exec("ROLLBACK");
    world.image = saveImage(*engine_);
  }
  return outcomes;
}

void Oracle::prepare(const std::string& gid, const std::string& sql) {
  for (World world : std::vector(worlds_)) {
    world.committed.insert(gid);
    worlds_.push_back(std::move(world));
  }
  undecided_.push_back(gid);
  if (sql.empty()) return;
  for (const Outcome& outcome : apply(sql, [&](const World& world) { return world.commits(gid); })) {
    if (!outcome.ok()) throw std::runtime_error("in the oracle: " + outcome.message + "\n  in: " + sql);
  }
}

void Oracle::decide(const std::string& gid, bool committed) {
  if (std::erase(undecided_, gid) == 0) return;
  std::erase_if(worlds_, [&](const World& world) { return world.commits(gid) != committed; });
}

std::string Oracle::condition(const World& world) const {
  std::vector<std::string> outcomes;
  outcomes.reserve(undecided_.size());
  for (const std::string& gid : undecided_)
    outcomes.push_back((world.commits(gid) ? "" : "not ") + sqlName(gid));
  return outcomes.empty() ? "true" : joined(outcomes, " and ");
}

bool Oracle::holds(const Connection& db, const std::string& condition, const World& world) const {
  std::vector<std::string> gids;
  for (const std::string& gid : undecided_) {
    if (world.commits(gid)) gids.push_back(sqlText(gid));
  }
  return db.exec("SELECT bst_holds(" + sqlText(condition) + ", json_array(" + joined(gids, ", ") + "))")
             .text() == "1";
}

std::string Oracle::difference(const Connection& db, const std::string& table) const {
  const std::string everything = "SELECT * FROM " + sqlName(table);
  const std::vector<Outcome> expected = ask(everything);
  db.exec("SELECT bst_assume('true')");
  const Outcome versions = db.run("SELECT *, bst_condition FROM " + sqlName(table));
  if (!versions.ok()) return "the versions of " + table + " cannot be read: " + versions.message;

  for (std::size_t at = 0; at < worlds_.size(); ++at) {
    const World& world = worlds_[at];
    Outcome holding;
    std::map<std::string, bool> verdicts{{"true", true}};
    for (const Row& row : versions.rows) {
      const std::string& text = row.back().text;
      if (!verdicts.contains(text)) verdicts[text] = holds(db, text, world);
      if (verdicts[text]) holding.rows.emplace_back(row.begin(), row.end() - 1);
    }
    Outcome assumed = db.run("SELECT bst_assume(" + sqlText(condition(world)) + ");" + everything);
    db.exec("SELECT bst_assume('true')");
    for (const Outcome* actual : {&holding, &assumed}) {
      if (actual->exact() == expected[at].exact()) continue;
      return table + " in the world " + condition(world) + ", read through " +
             (actual == &holding ? "bst_condition" : "bst_assume") + "\n  holds     " + actual->exact() +
             ' ' + actual->message + "\n  should be " + expected[at].exact();
    }
  }
  return "";
}

}  // namespace bst::test
