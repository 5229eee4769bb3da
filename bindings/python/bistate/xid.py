"""Transaction ids, and their spelling as gids, which the Java XAResource shares."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote

_MAX_PART_BYTES = 64


class Xid(NamedTuple):
    """The id of PEP 249. One that stands for a plain gid holds it as gtrid, and None elsewhere."""

    format_id: int | None
    gtrid: str
    bqual: str | None

    @property
    def gid(self) -> str:
        """The transaction's name in SQL. Raises ValueError if a part is out of XA's range."""
        if self.format_id is None and self.bqual is None:
            return self.gtrid
        if not isinstance(self.format_id, int) or not -2**31 <= self.format_id < 2**31 or self.format_id == -1:
            raise ValueError(f"format_id must be a 32-bit integer other than -1, not {self.format_id!r}")
        return f"xa:{self.format_id:d}:{_escape('gtrid', self.gtrid, 1)}:{_escape('bqual', self.bqual, 0)}"

    @staticmethod
    def from_gid(gid: str) -> "Xid":
        """The inverse of Xid.gid, for any gid. Bytes that are not UTF-8 become lone surrogates."""
        if match := re.fullmatch(r"xa:(-?[0-9]+):([^:]*):([^:]*)", gid):
            gtrid, bqual = (unquote(part, errors="surrogateescape") for part in match.group(2, 3))
            xid = Xid(int(match[1]), gtrid, bqual)
            try:
                if xid.gid == gid:
                    return xid
            except ValueError:
                pass
        return Xid(None, gid, None)


def _escape(name: str, part: str | None, shortest: int) -> str:
    if not isinstance(part, str):
        raise ValueError(f"{name} must be a string, not {part!r}")
    data = part.encode(errors="surrogateescape")
    if not shortest <= len(data) <= _MAX_PART_BYTES:
        raise ValueError(f"{name} must have {shortest} to {_MAX_PART_BYTES} bytes, not {len(data)}")
    return quote(data, safe="")
