"""Two-phase commit for Python's sqlite3: the tpc_* calls of PEP 249, and a commit across several files."""

from .connection import Connection, Cursor, connect, reason
from .coordinator import Coordinator, InDoubtError
from .xid import Xid

__all__ = ["Connection", "Coordinator", "Cursor", "InDoubtError", "Xid", "connect", "reason"]
