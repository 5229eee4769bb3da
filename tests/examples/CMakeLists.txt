if(NOT BISTATE_BUILD_TOOLS)
  return()
endif()

set(expect ${CMAKE_CURRENT_SOURCE_DIR}/expect)
set(examples ${PROJECT_SOURCE_DIR}/examples)
find_program(BISTATE_SQLITE_SHELL sqlite3 HINTS /usr/bin)

add_test(NAME example-wallet COMMAND ${expect} ${examples}/wallet/expected.txt 0 $<TARGET_FILE:wallet> wallet.db)
bistate_binding_test(example-shell IF BISTATE_SQLITE_SHELL
  COMMAND ${expect} ${examples}/shell/expected.txt 1 ${BISTATE_SQLITE_SHELL} -init /dev/null -batch :memory:
    ".load '${PROJECT_BINARY_DIR}/bistate'" ".read '${examples}/shell/tour.sql'")
bistate_binding_test(example-python IF BISTATE_PYTHON
  COMMAND ${expect} ${examples}/python/expected.txt 0 ${BISTATE_PYTHON} ${examples}/python/transfer.py)
bistate_binding_test(example-java IF transfer_COMMAND
  COMMAND ${expect} ${examples}/java/expected.txt 0 ${transfer_COMMAND} Transfer)
set_property(TEST example-shell APPEND PROPERTY LABELS shell)
