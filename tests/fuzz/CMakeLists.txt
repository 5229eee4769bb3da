option(BISTATE_FUZZ "Link the fuzzers with libFuzzer; needs clang and -fsanitize=fuzzer-no-link" OFF)

# Without libFuzzer, a fuzzer is a test that runs its seeds and some seeded mutations of them.
add_library(fuzz_replay OBJECT replay.cpp)
bistate_settings(fuzz_replay)

function(bistate_fuzzer subject)
  add_executable(fuzz_${subject} fuzz_${subject}.cpp)
  bistate_settings(fuzz_${subject})
  set_target_properties(fuzz_${subject} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_link_libraries(fuzz_${subject} PRIVATE bistate_test_support ${ARGN})
  if(BISTATE_FUZZ)
    target_link_options(fuzz_${subject} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(fuzz_${subject} PRIVATE fuzz_replay)
    add_test(NAME fuzz_${subject} COMMAND fuzz_${subject} ${CMAKE_CURRENT_SOURCE_DIR}/seeds/${subject}.txt)
  endif()
endfunction()

foreach(subject arguments condition_text shadow_cell sql stored_condition)
  bistate_fuzzer(${subject})
endforeach()
bistate_fuzzer(node bistate_commit_sim)
bistate_fuzzer(wire bistate_commit_sim)
