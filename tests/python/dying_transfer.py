"""dying_transfer.py DIRECTORY N: moves 30 from file a to file b, and kills itself before its Nth SQL COMMIT."""

import itertools
import os
import signal
import sys
from pathlib import Path

import bistate
from bank import add


def main(directory: Path, fatal: int) -> None:
    commits = itertools.count(1)

    def trace(sql: str) -> None:
        if sql == "COMMIT" and next(commits) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)

    a, b = bistate.connect(directory / "a"), bistate.connect(directory / "b")
    coordinator = bistate.Coordinator(directory / "log")
    for connection in (a, b, coordinator._log._db):
        connection.set_trace_callback(trace)
    with coordinator.transaction(a, b):
        add(a, -30)
        add(b, 30)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
