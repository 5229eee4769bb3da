cmake_minimum_required(VERSION 3.22)
project(bistate VERSION 0.1.0 LANGUAGES C CXX)

option(BISTATE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BISTATE_BUILD_TOOLS "Build bst-tpcc, bst-sim, the benchmarks and the examples" ${PROJECT_IS_TOP_LEVEL})
option(BISTATE_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Targets.cmake)
find_package(SQLite3 REQUIRED)
find_package(Boost 1.74 REQUIRED)

if(BISTATE_BUILD_TESTS)
  enable_testing()
  include(cmake/Testing.cmake)
endif()

foreach(folder rewriter extension commit tpcc bench examples bindings tests)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
