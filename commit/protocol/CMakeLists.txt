bistate_layer(bistate_commit_protocol
  SOURCES ballots.cpp catalog.cpp clcp.cpp machine.cpp paxos.cpp three_phase.cpp two_phase.cpp)
