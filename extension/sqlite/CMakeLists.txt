bistate_layer(bistate_sqlite
  SOURCES comparer.cpp database.cpp error.cpp json.cpp savepoint.cpp value.cpp
  USES bistate_rewriter)
target_include_directories(bistate_sqlite SYSTEM PUBLIC
  $<TARGET_PROPERTY:SQLite::SQLite3,INTERFACE_INCLUDE_DIRECTORIES>)
