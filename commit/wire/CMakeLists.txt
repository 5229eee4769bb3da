bistate_layer(bistate_commit_wire
  SOURCES codec.cpp frame.cpp
  USES bistate_commit_protocol bistate_commit_tree Boost::headers)
