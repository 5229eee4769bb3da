find_package(Threads REQUIRED)

add_executable(example-udp bank.cpp main.cpp)
bistate_settings(example-udp)
target_compile_options(example-udp PRIVATE -O0) # it only waits, and Asio is slow to optimise
target_link_libraries(example-udp PRIVATE bistate::commit Boost::headers Threads::Threads)

if(BISTATE_BUILD_TESTS)
  add_test(NAME example-udp COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run $<TARGET_FILE:example-udp>)
  set_tests_properties(example-udp PROPERTIES TIMEOUT 120)
endif()
