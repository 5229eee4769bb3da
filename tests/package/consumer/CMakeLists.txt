# Somebody else's project, which scripts/test-packages copies out of the checkout with wallet.c.
cmake_minimum_required(VERSION 3.22)
project(consumer C)

if(GIT_URL)
  enable_language(CXX)
  include(FetchContent)
  FetchContent_Declare(bistate GIT_REPOSITORY ${GIT_URL} GIT_TAG ${GIT_TAG})
  FetchContent_MakeAvailable(bistate)
else()
  find_package(bistate 0.1 REQUIRED)
endif()

add_executable(app wallet.c)
target_link_libraries(app PRIVATE bistate::bistate)
