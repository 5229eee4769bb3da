# Catch2 2 or 3, behind tests/support/catch.hpp.

find_package(Catch2 REQUIRED)
if(Catch2_VERSION VERSION_LESS 3)
  add_library(bistate_catch STATIC ${PROJECT_SOURCE_DIR}/tests/support/catch_main.cpp)
  target_compile_options(bistate_catch PRIVATE -O0)
  target_compile_features(bistate_catch PRIVATE cxx_std_17)  # to print a string_view; clang defaults to 14
  target_link_libraries(bistate_catch PUBLIC Catch2::Catch2)
else()
  add_library(bistate_catch INTERFACE)
  target_link_libraries(bistate_catch INTERFACE Catch2::Catch2WithMain)
endif()

# bistate_test(<name> SOURCES ... [USES ...]): one Catch2 program, run by CTest.
# Test code is not optimised: compiling it would cost more than running it.
function(bistate_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  bistate_settings(${name})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE bistate_catch ${ARG_USES})
  add_test(NAME ${name} COMMAND ${name})
endfunction()
