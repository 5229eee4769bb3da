package bistate.xa;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** Bistate's SQL calls on one connection, and the SQLite transaction that makes them durable. */
final class Participant {
  /** Whether the connection can reach a table whose writes no decision could undo. */
  private static final String HAS_OTHER_TABLES = """
      SELECT EXISTS (SELECT 1 FROM pragma_table_list AS t
        WHERE type <> 'view' AND name NOT GLOB 'sqlite_*' AND NOT (schema = 'main' AND (
          type = 'shadow' OR type = 'virtual' AND (name = 'bst_file' OR
          name || '_bstrows' IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')))))""";

  /** Calls that run under the file's write lock. */
  interface Work<T> {
    T run() throws SQLException;
  }

  private final Connection connection;
  private boolean locked;

  Participant(Connection connection) {
    this.connection = connection;
  }

  /**
   * Begins the read phase of a gid, or returns false if the file knows it already. The write lock stays held
   * if that is asked for, or if only a rollback could undo what the connection might write.
   */
  boolean begin(String gid, boolean exclusive) throws SQLException {
    return underLock(() -> {
      boolean fresh = status(gid).isEmpty();
      boolean keepLock = fresh && (exclusive || hasOtherTables());
      if (fresh) {
        call("bst_begin", gid);
      }
      if (!keepLock) {
        commit();
      }
      return fresh;
    });
  }

  /** Does all of the work and commits it, with the read phase that held the lock; or none. */
  <T> T durably(Work<T> work) throws SQLException {
    return underLock(() -> {
      T result = work.run();
      commit();
      return result;
    });
  }

  /** Undoes a gid that has no decision, and remembers the abort. */
  void discard(String gid) throws SQLException {
    unlock();
    if (!status(gid).equals("aborted")) {
      durably(() -> call("bst_abort", gid));
    }
  }

  /** The state as in bst_transactions, or "" for an unknown gid. */
  String status(String gid) throws SQLException {
    return column("SELECT coalesce(bst_status(?), '')", gid).get(0);
  }

  String call(String function, String gid) throws SQLException {
    return column("SELECT " + function + "(?)", gid).get(0);
  }

  List<String> prepared() throws SQLException {
    return column("SELECT gid FROM bst_transactions WHERE state = 'prepared'");
  }

  /** Aborts the XA branches that have waited so long without a vote: their process is presumably dead. */
  void abortUnvoted(int seconds) throws SQLException {
    Work<List<String>> expired = () -> column("SELECT gid FROM bst_transactions WHERE gid GLOB 'xa:*'"
        + " AND state IN ('active', 'validated', 'adjourned', 'conflicted')"
        + " AND julianday(since) < julianday('now', ?)", -seconds + " seconds");
    if (!expired.run().isEmpty()) {
      durably(() -> {
        // Listed again under the lock, since one of them may just have voted.
        for (String gid : expired.run()) {
          call("bst_abort", gid);
        }
        return null;
      });
    }
  }

  /** Whether a statement could now write something that neither a decision nor a rollback would undo. */
  boolean couldWriteForGood() throws SQLException {
    return !locked && hasOtherTables();
  }

  boolean inLocalTransaction() throws SQLException {
    return !connection.getAutoCommit();
  }

  private boolean hasOtherTables() throws SQLException {
    return column(HAS_OTHER_TABLES).contains("1");
  }

  private <T> T underLock(Work<T> work) throws SQLException {
    if (!locked) {
      // This fails, harmlessly, while a write has unread RETURNING rows. BEGIN would take that write over.
      execute("SAVEPOINT bistate; RELEASE bistate");
      execute("BEGIN IMMEDIATE");
      locked = true;
    }
    try {
      return work.run();
    } catch (SQLException | RuntimeException failure) {
      try {
        unlock();
      } catch (SQLException second) {
        failure.addSuppressed(second);
      }
      throw failure;
    }
  }

  private void commit() throws SQLException {
    execute("COMMIT");
    locked = false;
  }

  private void unlock() throws SQLException {
    if (locked) {
      // SQLite may have rolled back by itself. The savepoint gives ROLLBACK a transaction in either case.
      execute("SAVEPOINT bistate; ROLLBACK");
      locked = false;
    }
  }

  private void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(sql);
    }
  }

  private List<String> column(String sql, String... parameters) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int index = 0; index < parameters.length; index++) {
        statement.setString(index + 1, parameters[index]);
      }
      List<String> values = new ArrayList<>();
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          values.add(rows.getString(1));
        }
      }
      return values;
    }
  }
}
