/* An offline wallet. A payment has voted, the network has gone, and the wallet stays usable: it shows its
 * balance as a range, and allows what is affordable whichever way the payment ends.
 *
 * Usage: wallet [NEW_FILE]      Without a file it runs in memory. Amounts are cents. */
#include <bistate.h>
#include <stdio.h>
#include <stdlib.h>

static void check(sqlite3* db, int code) {
  if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE) {
    fprintf(stderr, "wallet: %s\n", sqlite3_errmsg(db));
    exit(EXIT_FAILURE);
  }
}

static void showBalance(sqlite3* db) {
  sqlite3_stmt* bounds = NULL;
  check(db, sqlite3_prepare_v2(db, "SELECT low, high FROM bst_bounds('SELECT cents FROM wallet')", -1,
                               &bounds, NULL));
  check(db, sqlite3_step(bounds));
  const int low = sqlite3_column_int(bounds, 0);
  const int high = sqlite3_column_int(bounds, 1);
  sqlite3_finalize(bounds);
  printf("  balance %d.%02d", low / 100, low % 100);
  if (high != low) printf(" to %d.%02d", high / 100, high % 100);
  printf("\n");
}

/* Plain SQL. The CHECK must hold in every world, so the wallet can never be overdrawn. */
static void spend(sqlite3* db, const char* what, int cents) {
  sqlite3_stmt* update = NULL;
  check(db, sqlite3_prepare_v2(db, "UPDATE wallet SET cents = cents - ?", -1, &update, NULL));
  check(db, sqlite3_bind_int(update, 1, cents));
  const int code = sqlite3_step(update);
  printf("%s, %d.%02d: ", what, cents / 100, cents % 100);
  if (bst_errreason(db) == BST_REASON_UNDECIDED) {
    printf("affordable only if a pending payment fails\n");
  } else if (code == SQLITE_CONSTRAINT) {
    printf("not affordable\n");
  } else {
    check(db, code);
    printf("done\n");
  }
  sqlite3_finalize(update);
}

static sqlite3* openWallet(const char* path) {
  sqlite3* db = NULL;
  const int opened = sqlite3_open(path, &db);
  check(db, opened);
  check(db, bst_init(db));
  check(db, sqlite3_exec(db,
                         "PRAGMA synchronous = EXTRA;"
                         "CREATE VIRTUAL TABLE wallet USING bst(cents INTEGER NOT NULL CHECK (cents >= 0));"
                         "INSERT INTO wallet VALUES (10000);",
                         NULL, NULL, NULL));
  return db;
}

int main(int argc, char** argv) {
  sqlite3* db = openWallet(argc > 1 ? argv[1] : ":memory:");
  showBalance(db);

  check(db, bst_begin(db, NULL, "rent-share"));
  spend(db, "Rent share", 3000);
  check(db, bst_prepare(db, NULL, "rent-share", NULL));
  printf("The wallet has voted, and goes offline before it hears the decision.\n");
  showBalance(db);

  spend(db, "Groceries", 5000);
  showBalance(db);
  spend(db, "Concert", 4000);
  spend(db, "Bicycle", 9000);

  printf("Online again: the rent share was aborted.\n");
  check(db, bst_abort(db, NULL, "rent-share"));
  showBalance(db);
  spend(db, "Concert", 4000);
  showBalance(db);

  check(db, sqlite3_close(db));
  return EXIT_SUCCESS;
}
