bistate_java_program(java-tests SOURCES BitronixApp.java BitronixCrashTest.java Sql.java XaResourceTest.java
  NEEDS BISTATE_POSTGRESQL_JAR BISTATE_JUNIT_JAR)
set(junit ${java-tests_COMMAND} org.junit.runner.JUnitCore)

bistate_binding_test(java-xa IF java-tests_COMMAND COMMAND ${junit} XaResourceTest)
bistate_binding_test(java-bitronix IF java-tests_COMMAND
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/with-postgres ${junit} BitronixCrashTest)
