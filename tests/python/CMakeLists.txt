bistate_binding_test(python IF BISTATE_PYTHON COMMAND ${BISTATE_PYTHON} -m unittest)
