"""A sqlite3 connection with Bistate loaded and the two-phase commit calls of PEP 249."""

import os
import re
import sqlite3
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Iterable, Iterator, Literal
from weakref import WeakSet

from .xid import Xid

# Whether the connection can reach a table whose writes no decision could undo.
_HAS_OTHER_TABLES = """
    SELECT EXISTS (SELECT 1 FROM pragma_table_list AS t
      WHERE type <> 'view' AND name NOT GLOB 'sqlite_*' AND NOT (schema = 'main' AND (
        type = 'shadow' OR type = 'virtual' AND (name = 'bst_file' OR
        name || '_bstrows' IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')))))"""


def reason(error: BaseException) -> str | None:
    """Bistate's reason for an error, such as "undecided" or "conflict". None for other errors."""
    match = re.match(r"bst: ([a-z]+):", str(error))
    return match[1] if match and isinstance(error, sqlite3.Error) else None


@dataclass
class _Branch:
    """The global transaction that a connection works for."""

    gid: str
    isolation_level: Any  # the connection's own, put back at the end
    locked: bool  # it runs inside an SQLite transaction until its vote
    coordinated: bool = False  # a Coordinator's block is running, and only the Coordinator may end it
    prepared: bool = False
    abandoned: bool = False  # tpc_rollback() was called, though the file may not have taken the abort yet


class Cursor(sqlite3.Cursor):
    """Refuses a statement that would silently run outside the connection's global transaction."""

    def execute(self, sql: str, parameters: Any = (), /) -> "Cursor":
        self._owner()._admit_statement()
        return super().execute(sql, parameters)

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> "Cursor":
        self._owner()._admit_statement()
        return super().executemany(sql, parameters)

    def executescript(self, script: str, /) -> "Cursor":
        self._owner()._require_no_branch("executescript(), which commits first,")
        super().executescript(script)
        return self

    def _owner(self) -> "Connection":
        assert isinstance(self.connection, Connection)
        return self.connection


class Connection(sqlite3.Connection):
    """Made by connect(). Wherever a call takes an Xid, it also takes a plain gid."""

    exclusive = False  # hold the file's write lock from tpc_begin to the vote, and so never conflict
    _branch: _Branch | None = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._cursors: WeakSet[Cursor] = WeakSet()

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("isolation_level", "autocommit"):
            self._require_no_branch(f"setting {name}, which can commit,")
        super().__setattr__(name, value)

    def xid(self, format_id: int, gtrid: str, bqual: str) -> Xid:
        """An id for the calls below. gtrid and bqual hold at most 64 bytes each."""
        return Xid.from_gid(Xid(format_id, gtrid, bqual).gid)

    def tpc_begin(self, xid: Xid | str) -> None:
        """Makes the following statements part of a global transaction."""
        self._require_idle("tpc_begin()")
        gid = _gid(xid)
        self._value("BEGIN IMMEDIATE")
        try:
            locked = self.exclusive or self._value(_HAS_OTHER_TABLES)
            self._value("SELECT bst_begin(?)", gid)
            if not locked:
                super().commit()
        except BaseException:
            super().rollback()
            raise
        branch = _Branch(gid, self.isolation_level, bool(locked))
        if not locked:
            self.isolation_level = None  # sqlite3's implicit BEGIN would keep the write lock
        self._branch = branch

    def tpc_prepare(self) -> None:
        """Votes yes, durably. If it raises, the transaction is rolled back."""
        branch = self._require_branch("tpc_prepare()")
        if not branch.prepared:
            self._vote(branch, "bst_prepare")
            branch.prepared = True

    def tpc_commit(self, xid: Xid | str | None = None) -> None:
        """Commits the current transaction, in one phase if it has not voted; or the prepared one named."""
        if xid is not None and not self._is_current(xid):
            self._decide("bst_commit", xid)
            return
        branch = self._require_branch("tpc_commit()")
        if branch.prepared:
            self._durably(branch.gid, "bst_commit")
        else:
            self._vote(branch, "bst_prepare", "bst_commit")
        self._leave(branch)

    def tpc_rollback(self, xid: Xid | str | None = None) -> None:
        """Aborts the current transaction, if there is one; or the one named."""
        if xid is not None and not self._is_current(xid):
            self._decide("bst_abort", xid)
        elif self._branch:
            self._abandon(self._require_branch("tpc_rollback()"))
        else:
            self._require_idle("tpc_rollback()")

    def tpc_recover(self) -> list[Xid]:
        """The transactions of this file that have voted and wait for their decision."""
        return [xid for xid, state in self.undecided().items() if state in ("prepared", "read-only")]

    def tpc_detach(self) -> None:
        """Frees the connection for other work. Its prepared transaction is decided later, by its id."""
        branch = self._require_branch("tpc_detach()")
        if not branch.prepared:
            raise sqlite3.ProgrammingError("tpc_detach() needs tpc_prepare() first")
        self._leave(branch)

    def status(self, xid: Xid | str) -> str | None:
        """A transaction's state as in bst_transactions, or None if it is unknown."""
        state = self._value("SELECT bst_status(?)", _gid(xid))
        return None if state is None else _text(state)

    def undecided(self) -> dict[Xid, str]:
        """The state of every transaction of this file that has no decision yet, with or without a vote."""
        rows = self._rows("SELECT gid, state FROM bst_transactions")
        return {Xid.from_gid(_text(gid)): _text(state) for gid, state in rows}

    def commit(self) -> None:
        self._require_no_branch("commit()")
        super().commit()

    def rollback(self) -> None:
        self._require_no_branch("rollback()")
        super().rollback()

    def close(self) -> None:
        """Aborts a transaction that has not voted. A prepared one stays in the file."""
        try:
            if self._branch and not self._branch.prepared:
                self._abandon(self._branch)
        finally:
            self._branch = None
            super().close()

    def __exit__(self, kind: Any, error: Any, traceback: Any, /) -> Literal[False]:
        self._require_no_branch("leaving `with connection`")
        return super().__exit__(kind, error, traceback)

    def cursor(self, factory: Any = Cursor) -> Any:
        cursor = super().cursor(factory)
        if not isinstance(cursor, Cursor):
            raise TypeError("a cursor class must derive from bistate.Cursor")
        self._cursors.add(cursor)
        return cursor

    def execute(self, sql: str, parameters: Any = (), /) -> Cursor:
        cursor: Cursor = self.cursor()
        return cursor.execute(sql, parameters)

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> Cursor:
        cursor: Cursor = self.cursor()
        return cursor.executemany(sql, parameters)

    def executescript(self, script: str, /) -> Cursor:
        cursor: Cursor = self.cursor()
        return cursor.executescript(script)

    def _admit_statement(self) -> None:
        if self._branch is None:
            return
        if self._branch.prepared:
            raise sqlite3.ProgrammingError(
                f"{self._branch.gid} is prepared: call tpc_commit(), tpc_rollback() or tpc_detach() first")
        self._require_active(self._branch)
        if not self._branch.locked and self._value(_HAS_OTHER_TABLES):
            raise sqlite3.OperationalError(
                f"an ordinary or attached table appeared after {self._branch.gid} began: roll back and begin again")

    @contextmanager
    def _coordinated(self) -> Iterator[None]:
        branch = self._require_branch("coordinating")
        branch.coordinated = True
        try:
            yield
        finally:
            branch.coordinated = False

    def _abandon(self, branch: _Branch) -> None:
        branch.abandoned = True
        # A write with unread RETURNING rows is still running, and would keep the abort out.
        for cursor in list(self._cursors):
            with suppress(sqlite3.ProgrammingError):  # closed
                sqlite3.Cursor.execute(cursor, "")
        super().rollback()
        if self.status(branch.gid) not in (None, "aborted"):
            self._durably(branch.gid, "bst_abort")
        self._leave(branch)

    def _vote(self, branch: _Branch, *functions: str) -> None:
        try:
            self._require_active(branch)
            self._durably(branch.gid, *functions)
        except sqlite3.Error:
            with suppress(sqlite3.Error):  # then the transaction stays current, for tpc_rollback()
                self._abandon(branch)
            raise

    def _decide(self, function: str, xid: Xid | str) -> None:
        self._require_idle("deciding a transaction by its id")
        if self.status(xid) is None:
            raise sqlite3.ProgrammingError(f"this file does not know the transaction {_gid(xid)}")
        self._durably(_gid(xid), function)

    def _durably(self, gid: str, *functions: str) -> None:
        """Calls SQL functions on a gid, all or none, and commits."""
        if not self.in_transaction:
            self._value("BEGIN IMMEDIATE")
        try:
            for function in functions:
                self._value(f"SELECT {function}(?)", gid)
            super().commit()
        except BaseException:
            super().rollback()
            raise

    def _leave(self, branch: _Branch) -> None:
        self._branch = None
        self.isolation_level = branch.isolation_level

    def _is_current(self, xid: Xid | str) -> bool:
        return self._branch is not None and self._branch.gid == _gid(xid)

    def _require_branch(self, what: str) -> _Branch:
        if self._branch is None:
            raise sqlite3.ProgrammingError(f"{what} needs a transaction from tpc_begin()")
        if self._branch.coordinated:
            raise sqlite3.ProgrammingError(f"{what} is not allowed in a Coordinator's block: leave it, or raise")
        return self._branch

    def _require_active(self, branch: _Branch) -> None:
        if branch.abandoned or branch.locked and not self.in_transaction or self.status(branch.gid) != "active":
            raise sqlite3.OperationalError(f"{branch.gid} is no longer active: call tpc_rollback()")

    def _require_no_branch(self, what: str) -> None:
        if self._branch:
            raise sqlite3.ProgrammingError(f"{what} is not allowed in the global transaction {self._branch.gid}")

    def _require_idle(self, what: str) -> None:
        self._require_no_branch(what)
        if self.in_transaction:
            raise sqlite3.ProgrammingError(f"{what} is not allowed in a local transaction: commit it first")
        # A write with unread RETURNING rows is one too, and a rollback after a failed call would take it along.
        try:
            self._value("SAVEPOINT bistate")
        except sqlite3.OperationalError as error:
            if "in progress" not in str(error):
                raise
            raise sqlite3.ProgrammingError(f"{what} is not allowed while a write has unread rows") from error
        self._value("RELEASE bistate")

    def _rows(self, sql: str, *parameters: str) -> list[Any]:
        """Runs the module's own SQL, past the checks and the row factory."""
        with closing(sqlite3.Cursor(self)) as cursor:
            return cursor.execute(sql, parameters).fetchall()

    def _value(self, sql: str, *parameters: str) -> Any:
        rows = self._rows(sql, *parameters)
        return rows[0][0] if rows else None


def connect(database: str | os.PathLike[str], *, extension: str | os.PathLike[str] | None = None,
            exclusive: bool = False, **options: Any) -> Connection:
    """Opens a file as sqlite3.connect does, loads Bistate, and makes commits durable against power loss.

    `extension` is the path of bistate.so. It defaults to $BISTATE_EXTENSION, then to the system's libraries.
    """
    if not hasattr(sqlite3.Connection, "load_extension"):
        raise sqlite3.NotSupportedError(
            "this Python's sqlite3 cannot load extensions; use one that can, such as Debian's /usr/bin/python3")
    path = os.fspath(extension or os.environ.get("BISTATE_EXTENSION") or "bistate")
    connection = Connection(database, **options)
    try:
        connection.enable_load_extension(True)
        try:
            connection.load_extension(path)
        except sqlite3.Error as error:
            raise sqlite3.OperationalError(
                f"cannot load Bistate from {path!r} (set BISTATE_EXTENSION to bistate.so): {error}") from error
        connection.enable_load_extension(False)
        connection.execute("PRAGMA synchronous = EXTRA")
    except BaseException:
        connection.close()
        raise
    connection.exclusive = exclusive
    return connection


def _gid(xid: Xid | str) -> str:
    return xid if isinstance(xid, str) else Xid(*xid).gid


def _text(value: str | bytes) -> str:
    """Undoes text_factory = bytes."""
    return value if isinstance(value, str) else value.decode()
