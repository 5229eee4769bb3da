add_executable(wallet wallet.c)
bistate_settings(wallet)
target_link_libraries(wallet PRIVATE bistate::bistate)
