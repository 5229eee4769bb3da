bistate_test(formats_test SOURCES formats_test.cpp USES bistate_test_support)
target_compile_definitions(formats_test PRIVATE SPECIMENS="${CMAKE_CURRENT_SOURCE_DIR}")
