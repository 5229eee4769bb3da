package bistate.xa;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Set;

/** The application's view of a connection. It keeps local transaction control out of a branch. */
final class Handle {
  private static final Set<String> LOCAL_CONTROL =
      Set.of("commit", "rollback", "setSavepoint", "releaseSavepoint", "setAutoCommit");

  private final Connection physical;
  private final BistateXAResource resource;
  private final Runnable onClose;
  private final Connection connection = proxy(Connection.class, this::onConnection);
  private final Set<Statement> statements;
  private volatile boolean closed;

  Handle(Connection physical, BistateXAResource resource, Runnable onClose) {
    this.physical = physical;
    this.resource = resource;
    this.statements = resource.statements();
    this.onClose = onClose;
  }

  Connection connection() {
    return connection;
  }

  /** Closes the statements and undoes an unfinished local transaction. Returns whether it was open. */
  boolean invalidate() throws SQLException {
    synchronized (resource) {
      if (closed) {
        return false;
      }
      closed = true;
      for (Statement statement : statements) {
        statement.close();
      }
      statements.clear();
      if (!physical.getAutoCommit()) {
        physical.rollback();
        physical.setAutoCommit(true);
      }
      return true;
    }
  }

  private Object onConnection(Object self, Method method, Object[] arguments) throws Throwable {
    String name = method.getName();
    if (name.equals("close")) {
      if (invalidate()) {
        onClose.run();
      }
      return null;
    }
    if (name.equals("isClosed")) {
      return closed;
    }
    synchronized (resource) {
      if (closed) {
        if (name.equals("isValid")) {
          return false;
        }
        throw new SQLException("the connection is closed", "08003");
      }
      if (resource.isInBranch()) {
        if (name.equals("getAutoCommit") || name.equals("setAutoCommit") && !(Boolean) arguments[0]) {
          return false;
        }
        if (LOCAL_CONTROL.contains(name)) {
          throw new SQLException(name + " is not allowed in a global transaction", "25000");
        }
      } else if (LOCAL_CONTROL.contains(name)) {
        resource.admitStatement();
      }
      Object result = forward(physical, method, arguments);
      if (result instanceof Statement statement) {
        statements.add(statement);
        return proxy(method.getReturnType(), (ignored, call, values) -> onStatement(statement, call, values));
      }
      return result;
    }
  }

  private Object onStatement(Statement statement, Method method, Object[] arguments) throws Throwable {
    String name = method.getName();
    if (name.equals("getConnection")) {
      return connection;
    }
    if (name.equals("cancel")) {
      return forward(statement, method, arguments);
    }
    // A rollback from the manager's thread must not slip between the check and the statement.
    synchronized (resource) {
      if (name.startsWith("execute")) {
        if (!statements.contains(statement)) {
          throw new SQLException("the statement is closed");  // the driver would run it all the same
        }
        resource.admitStatement();
      } else if (name.equals("close")) {
        statements.remove(statement);
      }
      return forward(statement, method, arguments);
    }
  }

  private static Object forward(Object target, Method method, Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException thrown) {
      throw thrown.getCause();
    }
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    InvocationHandler withIdentity = (self, method, arguments) -> switch (method.getName()) {
      case "equals" -> self == arguments[0];
      case "hashCode" -> System.identityHashCode(self);
      case "toString" -> "Bistate " + type.getSimpleName();
      default -> handler.invoke(self, method, arguments);
    };
    return type.cast(Proxy.newProxyInstance(Handle.class.getClassLoader(), new Class<?>[] {type}, withIdentity));
  }
}
