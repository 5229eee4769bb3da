add_library(bistate_test_support STATIC connection.cpp mirror.cpp oracle.cpp process.cpp scratch.cpp
  specimen.cpp)
bistate_settings(bistate_test_support)
target_link_libraries(bistate_test_support PUBLIC bistate::bistate SQLite::SQLite3)
