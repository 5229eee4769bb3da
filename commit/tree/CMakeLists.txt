bistate_layer(bistate_commit_tree SOURCES branch.cpp call.cpp tree.cpp)
