/* load LIBRARY: the ways in which an app gets Bistate, and the refusal of an SQLite that is too old. */
#define SQLITE_CORE 1 /* for sqlite3_api_routines, without the macros of an extension */
#include <bistate.h>
#include <dlfcn.h>
#include <sqlite3ext.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int (*EntryPoint)(sqlite3*, char**, const sqlite3_api_routines*);

static sqlite3_api_routines hostRoutines;

static void require(int holds, const char* what, const char* detail) {
  if (!holds) {
    fprintf(stderr, "failed: %s (%s)\n", what, detail ? detail : "no message");
    exit(EXIT_FAILURE);
  }
}

static sqlite3* openDatabase(void) {
  sqlite3* db = NULL;
  require(sqlite3_open(":memory:", &db) == SQLITE_OK, "open", NULL);
  return db;
}

/* The refusal at the end is an exception inside the library, so unwinding is tested too. */
static void exerciseAndClose(sqlite3* db) {
  int code = sqlite3_exec(db,
                          "CREATE VIRTUAL TABLE t USING bst(n); SELECT bst_begin('g');"
                          "INSERT INTO t VALUES (1); SELECT bst_prepare('g')",
                          NULL, NULL, NULL);
  require(code == SQLITE_OK, "a transaction prepares", sqlite3_errmsg(db));
  code = sqlite3_exec(db, "SELECT count(*) FROM t", NULL, NULL, NULL);
  require(code == SQLITE_BUSY, "its row is undecided", sqlite3_errmsg(db));
  require(sqlite3_close(db) == SQLITE_OK, "close", NULL);
}

static int copyRoutines(sqlite3* db, char** error, const sqlite3_api_routines* routines) {
  (void)db;
  (void)error;
  hostRoutines = *routines;
  return SQLITE_OK;
}

static int oldVersionNumber(void) { return 3039004; }
static const char* oldVersion(void) { return "3.39.4"; }

static void refusesOldSqlite(const char* path) {
  sqlite3_auto_extension((void (*)(void))copyRoutines);
  sqlite3* db = openDatabase();
  sqlite3_reset_auto_extension();
  hostRoutines.libversion_number = oldVersionNumber;
  hostRoutines.libversion = oldVersion;

  void* library = dlopen(path, RTLD_NOW);
  require(library != NULL, "dlopen", dlerror());
  void* symbol = dlsym(library, "sqlite3_bistate_init");
  require(symbol != NULL, "dlsym", dlerror());
  EntryPoint init = NULL;
  memcpy(&init, &symbol, sizeof init);
  char* error = NULL;
  const int code = init(db, &error, &hostRoutines);
  require(code != SQLITE_OK && error && strstr(error, "3.39.4") && strstr(error, "3.40"),
          "an old SQLite is refused, naming both versions", error);
  sqlite3_free(error);
  sqlite3_close(db);
  dlclose(library);
}

int main(int argc, char** argv) {
  require(argc == 2, "usage", "load LIBRARY");
  require(strcmp(bst_version(), BST_VERSION) == 0, "the library has the header's version", bst_version());
  refusesOldSqlite(argv[1]);

  sqlite3* db = openDatabase();
  char* error = NULL;
  sqlite3_enable_load_extension(db, 1);
  const int code = sqlite3_load_extension(db, argv[1], NULL, &error);
  require(code == SQLITE_OK, "the loadable library loads", error);
  exerciseAndClose(db);

  db = openDatabase();
  require(bst_init(db) == SQLITE_OK, "bst_init", NULL);
  require(bst_init(db) == SQLITE_OK, "bst_init again", NULL);
  exerciseAndClose(db);

  sqlite3_auto_extension((void (*)(void))sqlite3_bistate_init);
  exerciseAndClose(openDatabase());
  sqlite3_reset_auto_extension();
  return EXIT_SUCCESS;
}
