bistate_test(condition_test SOURCES algebra_test.cpp codec_test.cpp text_test.cpp USES bistate_condition)
