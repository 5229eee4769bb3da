bistate_layer(bistate_transaction
  SOURCES change_meter.cpp connection.cpp draft.cpp footprint.cpp gid.cpp lifecycle.cpp participant.cpp
          participant_writes.cpp row_ids.cpp row_writes.cpp scan.cpp settings.cpp staging.cpp torn_work.cpp
          validation.cpp view.cpp work.cpp worlds.cpp
  USES bistate_store)
