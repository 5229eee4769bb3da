bistate_layer(bistate_table
  SOURCES admission.cpp askers.cpp constraints.cpp cursor.cpp cursor_columns.cpp ddl.cpp declaration.cpp direct_writes.cpp
          enforcement.cpp exposure.cpp foreign_keys.cpp handles.cpp joined_update.cpp keys.cpp links.cpp operands.cpp plan.cpp
          references.cpp relatives.cpp row_reader.cpp table.cpp targeting.cpp violations.cpp write_arguments.cpp writer.cpp
  USES bistate_transaction)
