find_package(Threads REQUIRED)
bistate_test(robustness_test
  SOURCES allocation.cpp damage_test.cpp disk.cpp fault_test.cpp limit_test.cpp load_test.cpp power_test.cpp
          scaling_test.cpp vfs.cpp workload.cpp
  USES bistate_test_support Threads::Threads)
