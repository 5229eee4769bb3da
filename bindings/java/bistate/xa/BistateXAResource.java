package bistate.xa;

import static bistate.xa.XaErrors.error;
import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_INVAL;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_OUTSIDE;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_HEURCOM;
import static javax.transaction.xa.XAException.XA_HEURRB;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAException.XA_RBTRANSIENT;
import static javax.transaction.xa.XAException.XA_RETRY;

import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * The XA protocol on one connection.
 *
 * <p>A branch that has ended stays in its read phase, so that it can be joined again. It is adjourned only when
 * the connection is needed for something else. From then on, and after a vote, any connection can finish it.
 */
final class BistateXAResource implements XAResource {
  private static final int DEFAULT_TIMEOUT_SECONDS = 3600;

  private enum Phase { IDLE, ACTIVE, SUSPENDED, ENDED, FAILED }

  private final Participant file;
  private final boolean exclusive;
  private final Set<Statement> statements = Collections.newSetFromMap(new IdentityHashMap<>());
  private int timeoutSeconds = DEFAULT_TIMEOUT_SECONDS;
  private Phase phase = Phase.IDLE;
  private String current = "";  // the gid whose read phase is on this connection, unless IDLE

  BistateXAResource(Participant file, boolean exclusive) {
    this.file = file;
    this.exclusive = exclusive;
  }

  @Override
  public synchronized void start(Xid xid, int flags) throws XAException {
    String gid = gid(xid);
    requireFlags(flags == TMNOFLAGS || flags == TMJOIN || flags == TMRESUME, flags);
    try {
      if (flags != TMNOFLAGS) {
        requirePhase(gid, flags == TMJOIN ? Phase.ENDED : Phase.SUSPENDED, "continue");
      } else if (gid.equals(current)) {
        throw error(XAER_DUPID, gid + " has begun already");
      } else {
        vacate(XAER_PROTO);
        if (file.inLocalTransaction()) {
          throw error(XAER_OUTSIDE, "the connection is in a local transaction: turn auto-commit on");
        }
        if (!file.begin(gid, exclusive)) {
          throw error(XAER_DUPID, gid + " is in use or decided");
        }
      }
    } catch (SQLException failure) {
      throw error(XaErrors.isBusy(failure) ? XA_RBTRANSIENT : XAER_RMFAIL, failure);
    }
    current = gid;
    phase = Phase.ACTIVE;
  }

  @Override
  public synchronized void end(Xid xid, int flags) throws XAException {
    String gid = gid(xid);
    requireFlags(flags == TMSUCCESS || flags == TMFAIL || flags == TMSUSPEND, flags);
    try {
      requirePhase(gid, phase == Phase.SUSPENDED && flags != TMSUSPEND ? phase : Phase.ACTIVE, "end");
    } catch (SQLException failure) {
      throw error(XAER_RMFAIL, failure);
    }
    phase = switch (flags) {
      case TMSUSPEND -> Phase.SUSPENDED;
      case TMFAIL -> Phase.FAILED;
      default -> Phase.ENDED;
    };
  }

  @Override
  public synchronized int prepare(Xid xid) throws XAException {
    String gid = gid(xid);
    return vote(gid, () -> {
      if (file.call("bst_prepare", gid).equals("prepared")) {
        return XA_OK;
      }
      // No decision follows a read-only vote.
      file.call("bst_commit", gid);
      file.call("bst_forget", gid);
      return XA_RDONLY;
    });
  }

  @Override
  public synchronized void commit(Xid xid, boolean onePhase) throws XAException {
    String gid = gid(xid);
    if (onePhase) {
      vote(gid, () -> {
        file.call("bst_prepare", gid);
        return file.call("bst_commit", gid);
      });
      return;
    }
    if (gid.equals(current)) {
      throw error(XAER_PROTO, gid + " has not voted");
    }
    try {
      vacate(XA_RETRY);
      String state = knownState(gid);
      switch (state) {
        case "prepared", "read-only", "committed" -> file.durably(() -> file.call("bst_commit", gid));
        case "aborted" -> throw error(XA_HEURRB, gid + " was aborted");
        default -> throw error(XAER_PROTO, gid + " is " + state + " and has not voted");
      }
    } catch (SQLException failure) {
      // Never XAER_RMERR, which would claim a rollback: the branch is still prepared.
      throw error(XaErrors.isBusy(failure) ? XA_RETRY : XAER_RMFAIL, failure);
    }
  }

  @Override
  public synchronized void rollback(Xid xid) throws XAException {
    String gid = gid(xid);
    try {
      if (gid.equals(current)) {
        discardCurrent();
        return;
      }
      vacate(XAER_RMFAIL);
      String state = file.status(gid);
      if (state.equals("committed")) {
        throw error(XA_HEURCOM, gid + " was committed");
      }
      // The abort of an unknown gid is remembered, so that a start which it overtook is refused.
      file.durably(() -> file.call("bst_abort", gid));
      if (state.isEmpty()) {
        throw unknown(gid);
      }
    } catch (SQLException failure) {
      throw error(XAER_RMFAIL, failure);
    }
  }

  @Override
  public synchronized void forget(Xid xid) throws XAException {
    String gid = gid(xid);
    try {
      String state = knownState(gid);
      if (!state.equals("committed") && !state.equals("aborted")) {
        throw error(XAER_PROTO, gid + " is " + state + " and has no outcome to forget");
      }
      vacate(XAER_PROTO);
      file.durably(() -> file.call("bst_forget", gid));
    } catch (SQLException failure) {
      throw error(XAER_RMFAIL, failure);
    }
  }

  /** Lists all prepared branches at the start of a scan, and aborts those that timed out before a vote. */
  @Override
  public synchronized Xid[] recover(int flags) throws XAException {
    requireFlags((flags & ~(TMSTARTRSCAN | TMENDRSCAN)) == 0, flags);
    if ((flags & TMSTARTRSCAN) == 0) {
      return new Xid[0];
    }
    try {
      if (phase == Phase.IDLE && !file.inLocalTransaction()) {
        file.abortUnvoted(timeoutSeconds);
      }
      return file.prepared().stream().flatMap(gid -> BranchId.fromGid(gid).stream()).toArray(Xid[]::new);
    } catch (SQLException failure) {
      throw error(XAER_RMFAIL, failure);
    }
  }

  /** A read phase lives on one connection, so no other resource can join it. */
  @Override
  public boolean isSameRM(XAResource other) {
    return other == this;
  }

  @Override
  public synchronized int getTransactionTimeout() {
    return timeoutSeconds;
  }

  @Override
  public synchronized boolean setTransactionTimeout(int seconds) throws XAException {
    if (seconds < 0) {
      throw error(XAER_INVAL, "a timeout cannot be negative: " + seconds);
    }
    timeoutSeconds = seconds == 0 ? DEFAULT_TIMEOUT_SECONDS : seconds;
    return true;
  }

  /** The application's open statements. Use the set while synchronized on this resource. */
  Set<Statement> statements() {
    return statements;
  }

  synchronized boolean isInBranch() {
    return phase == Phase.ACTIVE || phase == Phase.SUSPENDED;
  }

  /** Makes sure that the application's next statement belongs to the active branch, or else to none. */
  synchronized void admitStatement() throws SQLException {
    if (phase == Phase.SUSPENDED) {
      throw new SQLException(current + " is suspended on this connection: use another", "25000");
    }
    if (phase != Phase.ACTIVE) {
      release();
    } else if (!file.status(current).equals("active")) {
      throw new SQLException(current + " was rolled back", "40000");
    } else if (file.couldWriteForGood()) {
      throw new SQLException(
          "an ordinary or attached table appeared after " + current + " began: roll back and begin again", "40001");
    }
  }

  /** Before the connection closes: an ended branch can still be finished elsewhere, a running one cannot. */
  synchronized void close() throws SQLException {
    if (isInBranch()) {
      phase = Phase.FAILED;
    }
    release();
  }

  private <T> T vote(String gid, Participant.Work<T> calls) throws XAException {
    try {
      if (!gid.equals(current)) {
        vacate(XAER_PROTO);
        String state = knownState(gid);
        if (!state.equals("adjourned")) {
          boolean lost = state.equals("aborted") || state.equals("conflicted");
          throw error(lost ? XA_RBROLLBACK : XAER_PROTO, gid + " is " + state + " and cannot vote here");
        }
      } else if (isInBranch()) {
        throw error(XAER_PROTO, gid + " must end before it votes");
      } else if (phase == Phase.FAILED || !file.status(gid).equals("active")) {
        discardCurrent();
        throw error(XA_RBROLLBACK, gid + " was rolled back");
      }
      current = gid;
      try {
        T result = file.durably(calls);
        leave();
        return result;
      } catch (SQLException refusal) {
        discardCurrent();
        throw XaErrors.rolledBack(refusal);
      }
    } catch (SQLException failure) {
      throw error(XAER_RMFAIL, failure);
    }
  }

  /** Frees the connection for another branch, or throws `code` while the application is using it. */
  private void vacate(int code) throws XAException, SQLException {
    if (isInBranch()) {
      throw error(code, "the connection is working for " + current);
    }
    release();
  }

  /** Moves a branch that has ended into the file. If it cannot be adjourned, its vote will be no. */
  private void release() throws SQLException {
    if (phase == Phase.ENDED) {
      try {
        file.durably(() -> file.call("bst_adjourn", current));
        leave();
      } catch (SQLException refusal) {
        discardCurrent();
      }
    } else if (phase == Phase.FAILED) {
      discardCurrent();
    }
  }

  /** If this fails, the branch stays FAILED, and the next call on the connection tries again. */
  private void discardCurrent() throws SQLException {
    phase = Phase.FAILED;
    // A write with unread RETURNING rows is still running, and would keep the abort out.
    for (Statement statement : statements) {
      if (!statement.isClosed()) {
        statement.getMoreResults();
      }
    }
    file.discard(current);
    leave();
  }

  private void leave() {
    phase = Phase.IDLE;
    current = "";
  }

  private void requirePhase(String gid, Phase expected, String verb) throws XAException, SQLException {
    if (gid.equals(current) && phase == Phase.FAILED || !gid.equals(current) && knownState(gid).equals("aborted")) {
      throw error(XA_RBROLLBACK, gid + " was rolled back");
    }
    if (!gid.equals(current) || phase != expected) {
      throw error(XAER_PROTO, "cannot " + verb + " " + gid + ": it is not " + expected + " on this connection");
    }
  }

  private String knownState(String gid) throws XAException, SQLException {
    String state = file.status(gid);
    if (state.isEmpty()) {
      throw unknown(gid);
    }
    return state;
  }

  private static XAException unknown(String gid) {
    return error(XAER_NOTA, "the file does not know " + gid);
  }

  private static void requireFlags(boolean valid, int flags) throws XAException {
    if (!valid) {
      throw error(XAER_INVAL, "invalid flags 0x" + Integer.toHexString(flags));
    }
  }

  private static String gid(Xid xid) throws XAException {
    if (xid == null) {
      throw error(XAER_INVAL, "the XID is null");
    }
    try {
      return new BranchId(xid.getFormatId(), xid.getGlobalTransactionId(), xid.getBranchQualifier()).gid();
    } catch (IllegalArgumentException invalid) {
      throw error(XAER_INVAL, invalid.getMessage());
    }
  }
}
