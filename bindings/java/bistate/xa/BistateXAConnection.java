package bistate.xa;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.sql.ConnectionEvent;
import javax.sql.ConnectionEventListener;
import javax.sql.StatementEventListener;
import javax.sql.XAConnection;
import javax.transaction.xa.XAResource;

/** One SQLite connection, as a pool sees it. */
final class BistateXAConnection implements XAConnection {
  private final Connection physical;
  private final BistateXAResource resource;
  private final List<ConnectionEventListener> listeners = new CopyOnWriteArrayList<>();
  private Handle handle;

  BistateXAConnection(Connection physical, boolean exclusive) {
    this.physical = physical;
    this.resource = new BistateXAResource(new Participant(physical), exclusive);
  }

  @Override
  public XAResource getXAResource() {
    return resource;
  }

  /** A new handle, which closes the one before. */
  @Override
  public synchronized Connection getConnection() throws SQLException {
    if (physical.isClosed()) {
      SQLException failure = new SQLException("the connection is closed", "08003");
      listeners.forEach(listener -> listener.connectionErrorOccurred(new ConnectionEvent(this, failure)));
      throw failure;
    }
    invalidateHandle();
    handle = new Handle(physical, resource,
        () -> listeners.forEach(listener -> listener.connectionClosed(new ConnectionEvent(this))));
    return handle.connection();
  }

  @Override
  public synchronized void close() throws SQLException {
    if (!physical.isClosed()) {
      try (physical) {
        invalidateHandle();
        resource.close();
      }
    }
  }

  @Override
  public void addConnectionEventListener(ConnectionEventListener listener) {
    listeners.add(listener);
  }

  @Override
  public void removeConnectionEventListener(ConnectionEventListener listener) {
    listeners.remove(listener);
  }

  /** Statements are not pooled, so they have no events. */
  @Override
  public void addStatementEventListener(StatementEventListener listener) {}

  @Override
  public void removeStatementEventListener(StatementEventListener listener) {}

  private void invalidateHandle() throws SQLException {
    if (handle != null) {
      handle.invalidate();
    }
  }
}
