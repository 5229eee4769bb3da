bistate_layer(bistate_table
  SOURCES admission.cpp askers.cpp constraints.cpp cursor.cpp cursor_columns.cpp ddl.cpp declaration.cpp exposure.cpp
          foreign_keys.cpp operands.cpp handles.cpp keys.cpp operands.cpp plan.cpp row_reader.cpp table.cpp targeting.cpp violations.cpp writer.cpp
  USES bistate_transaction)
