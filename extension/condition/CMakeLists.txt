bistate_layer(bistate_condition SOURCES algebra.cpp codec.cpp cover.cpp parse.cpp print.cpp words.cpp)
