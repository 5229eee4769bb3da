"""Two files, one atomic transfer; then a vote that outlives its connection."""

import tempfile
from pathlib import Path

import bistate

ADD = "UPDATE account SET balance = balance + ?"


def create_account(path: Path) -> bistate.Connection:
    db = bistate.connect(path)
    db.executescript("""
        CREATE VIRTUAL TABLE account USING bst(balance INTEGER CHECK (balance >= 0));
        INSERT INTO account VALUES (100);""")
    return db


def balances(db: bistate.Connection) -> list[tuple[int, str]]:
    return db.execute("SELECT balance, bst_condition FROM account ORDER BY balance").fetchall()


def main(directory: Path) -> None:
    checking, savings = create_account(directory / "checking.db"), create_account(directory / "savings.db")

    with bistate.Coordinator(directory / "decisions.db") as coordinator:
        coordinator.recover(checking, savings)  # finishes whatever a crash left behind
        with coordinator.transaction(checking, savings):
            checking.execute(ADD, (-20,))
            savings.execute(ADD, (20,))
    print("after the transfer:", balances(checking), balances(savings))
    savings.close()

    # The calls of PEP 249, for a coordinator of your own.
    checking.tpc_begin("pay-1")
    checking.execute(ADD, (-30,))
    checking.tpc_prepare()
    checking.close()

    checking = bistate.connect(directory / "checking.db")
    with checking:
        checking.execute(ADD, (-5,))  # does not wait for pay-1
    print("while undecided:", balances(checking))
    for xid in checking.tpc_recover():
        checking.tpc_commit(xid)
    print("after the decision:", balances(checking))
    checking.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
