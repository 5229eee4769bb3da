"""One atomic commit across several files: two-phase commit with presumed abort."""

import logging
import os
import sqlite3
from contextlib import ExitStack, contextmanager, suppress
from typing import Iterator

from .connection import Connection
from .decision_log import DecisionLog
from .xid import Xid

_logger = logging.getLogger("bistate")

_Branches = list[tuple[Connection, Xid]]


class InDoubtError(sqlite3.OperationalError):
    """Writing the decision failed, so it may be either. Do not repeat the work: recover() settles it."""


class Coordinator:
    """Keeps its decisions in the file `log`, which processes may share. Use an object from one thread."""

    def __init__(self, log: str | os.PathLike[str], *, timeout: float = 5.0) -> None:
        self._log = DecisionLog(log, timeout)

    def close(self) -> None:
        self._log.close()

    def __enter__(self) -> "Coordinator":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextmanager
    def transaction(self, *connections: Connection) -> Iterator[None]:
        """Commits what the `with` block does on these connections, in all of their files or in none.

        It returns once the decision to commit is durable. An error other than InDoubtError means an abort.
        """
        if not connections or len(set(connections)) != len(connections):
            raise sqlite3.ProgrammingError("transaction() needs one or more connections, each given once")
        xids = self._log.issue(len(connections))
        branches: _Branches = []
        try:
            # In the order of their paths, so that transactions which lock their files cannot deadlock.
            for connection, xid in zip(sorted(connections, key=_path), xids):
                connection.tpc_begin(xid)
                branches.append((connection, xid))
            with ExitStack() as block:
                for connection in connections:
                    block.enter_context(connection._coordinated())
                yield
            for connection, _ in branches:
                connection.tpc_prepare()
        except BaseException:
            self._abort(branches, xids)
            raise
        for connection, _ in branches:
            connection.tpc_detach()
        try:
            committed = self._log.commit(xids[0].gtrid)
        except sqlite3.Error as error:
            raise InDoubtError(f"could not log the decision on {xids[0].gtrid}: {error}") from error
        if not committed:
            self._abort(branches, xids)
            raise sqlite3.OperationalError(f"a recovery aborted {xids[0].gtrid}")
        self._commit(branches)

    def recover(self, *connections: Connection) -> dict[Xid, str]:
        """Settles this log's transactions in these files, and returns "committed" or "aborted" for each.

        Call it at start-up. It takes any of the files, on connections that are in no transaction. It is safe
        beside running transactions of this log, but aborts them.
        """
        for connection in connections:
            connection._require_idle("recover()")
        # Listed first: every branch found here was issued before the withdrawal.
        found = [(each, xid) for each in connections for xid in each.undecided() if self._log.owns(xid)]
        self._log.withdraw()
        committed = self._log.committed()
        outcomes = {}
        for connection, xid in found:
            if xid in committed:
                connection.tpc_commit(xid)
            elif connection.status(xid) != "committed":  # by its own coordinator, since the listing
                connection.tpc_rollback(xid)
            outcomes[xid] = str(connection.status(xid))
        self._log.forget([xid for xid in committed for each in connections if each.status(xid) == "committed"])
        return outcomes

    def _commit(self, branches: _Branches) -> None:
        """Never raises a database error: the caller would take a committed transaction for a failed one."""
        finished = []
        for connection, xid in branches:
            try:
                connection.tpc_commit(xid)
                finished.append(xid)
            except sqlite3.Error as error:
                _logger.warning("%s is committed, but stays prepared until recover(): %s", xid.gid, error)
        with suppress(sqlite3.Error):
            self._log.forget(finished)

    def _abort(self, branches: _Branches, xids: list[Xid]) -> None:
        for connection, xid in branches:
            try:
                if connection._is_current(xid) or connection.status(xid):
                    connection.tpc_rollback(xid)
            except sqlite3.Error as error:
                _logger.warning("%s is aborted, but stays in its file until recover(): %s", xid.gid, error)
        with suppress(sqlite3.Error):
            self._log.forget(xids)


def _path(connection: Connection) -> str:
    return str(connection._value("SELECT file FROM pragma_database_list WHERE name = 'main'"))
