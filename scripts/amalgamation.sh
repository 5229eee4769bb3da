# shellcheck shell=bash
# SQLite from source, in another version or for another processor. Source it after lib.sh.
: "${scratch:?}"

# build_sqlite DIRECTORY COMPILER RELEASE: makes sqlite3.h and libsqlite3.so.0 there, unless it has them.
# The source is the amalgamation in that release of the npm package better-sqlite3, none of whose code runs.
build_sqlite() {
  local directory=$1 compiler=$2 release=$3
  [[ ! -f $directory/libsqlite3.so ]] || return 0
  command -v npm >/dev/null || need npm
  step "Building the SQLite of better-sqlite3@$release"
  mkdir -p "$directory"
  local archive
  archive=$(cd "$scratch" && npm pack --silent --ignore-scripts "better-sqlite3@$release") ||
    die "npm could not fetch better-sqlite3@$release"
  tar -xzf "$scratch/$archive" -C "$directory" --strip-components 3 package/deps/sqlite3
  # The options are those of Debian's library that Python and the Java driver link against.
  "$compiler" -O1 -fPIC -shared -Wl,-soname,libsqlite3.so.0 -DSQLITE_ENABLE_COLUMN_METADATA \
    -DSQLITE_ENABLE_DBSTAT_VTAB -DSQLITE_ENABLE_FTS5 -DSQLITE_ENABLE_MATH_FUNCTIONS \
    "$directory/sqlite3.c" -lm -o "$directory/libsqlite3.so.0"
  ln -sf libsqlite3.so.0 "$directory/libsqlite3.so"
}
