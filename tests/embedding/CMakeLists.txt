# Compiled as C99 with -pedantic-errors, which tests the header too.
add_executable(embedding_load load.c)
bistate_settings(embedding_load)
set_target_properties(embedding_load PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(embedding_load PRIVATE -pedantic-errors)
target_link_libraries(embedding_load PRIVATE bistate::bistate ${CMAKE_DL_LIBS})
add_dependencies(embedding_load bistate_loadable)
add_test(NAME embedding-load COMMAND embedding_load $<TARGET_FILE:bistate_loadable>)

if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
  add_test(NAME embedding-loadable
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-loadable $<TARGET_FILE:bistate_loadable> "$<CONFIG>")
  add_test(NAME embedding-static COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-static $<TARGET_FILE:bistate>)
endif()
