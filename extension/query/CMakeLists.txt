bistate_layer(bistate_query
  SOURCES exec.cpp splitter.cpp
  USES bistate_table)
