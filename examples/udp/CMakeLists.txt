find_package(Threads REQUIRED)

add_executable(example-udp bank.cpp main.cpp)
bistate_settings(example-udp)
target_compile_options(example-udp PRIVATE -O0) # it only waits, and Asio is slow to optimise
# Without this, Boost 1.74 looks for std::result_of, which libc++ lacks in C++20.
target_compile_definitions(example-udp PRIVATE BOOST_ASIO_HAS_STD_INVOKE_RESULT)
target_link_libraries(example-udp PRIVATE bistate::commit Boost::headers Threads::Threads)

if(BISTATE_BUILD_TESTS)
  add_test(NAME example-udp COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run $<TARGET_FILE:example-udp>)
  set_tests_properties(example-udp PROPERTIES TIMEOUT 120)
endif()
