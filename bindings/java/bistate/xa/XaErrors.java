package bistate.xa;

import java.sql.SQLException;
import javax.transaction.xa.XAException;

/** XA's error codes, with messages and causes. */
final class XaErrors {
  private static final int SQLITE_BUSY = 5;
  private static final int SQLITE_CONSTRAINT = 19;

  private XaErrors() {}

  static XAException error(int code, String message) {
    XAException error = new XAException(message);
    error.errorCode = code;
    return error;
  }

  static XAException error(int code, SQLException cause) {
    XAException error = error(code, cause.getMessage());
    error.initCause(cause);
    return error;
  }

  /** Whether a later attempt may succeed: the file is locked, or the data undecided. */
  static boolean isBusy(SQLException failure) {
    return primaryCode(failure) == SQLITE_BUSY;
  }

  /** The report that a branch was rolled back because it could not vote. */
  static XAException rolledBack(SQLException cause) {
    if (isBusy(cause) || String.valueOf(cause.getMessage()).contains("bst: conflict:")) {
      return error(XAException.XA_RBTRANSIENT, cause);
    }
    return error(
        primaryCode(cause) == SQLITE_CONSTRAINT ? XAException.XA_RBINTEGRITY : XAException.XA_RBOTHER, cause);
  }

  private static int primaryCode(SQLException failure) {
    return failure.getErrorCode() & 0xff;
  }
}
