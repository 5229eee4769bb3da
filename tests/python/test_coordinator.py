"""The commit across several files, and its recovery."""

import signal
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from unittest import mock

import bistate
from bank import BankTest, add, balance
from bistate.decision_log import DecisionLog


class CoordinatorTest(BankTest):
    def setUp(self) -> None:
        super().setUp()
        self.a, self.b = self.open("a"), self.open("b")
        self.coordinator = self.open_coordinator("log")

    def open_coordinator(self, name: str) -> bistate.Coordinator:
        coordinator = bistate.Coordinator(self.directory / name, timeout=0.05)
        self.addCleanup(coordinator.close)
        return coordinator

    def transfer(self, amount: int) -> None:
        with self.coordinator.transaction(self.a, self.b):
            add(self.b, amount)
            add(self.a, -amount)

    def dying_transfer(self, fatal_commit: int) -> int:
        script = Path(__file__).with_name("dying_transfer.py")
        return subprocess.run([sys.executable, script, self.directory, str(fatal_commit)]).returncode

    def assert_settled(self, a: int, b: int) -> None:
        self.assertEqual((balance(self.a), balance(self.b)), (a, b))
        self.assertEqual((self.a.undecided(), self.b.undecided()), ({}, {}))
        with closing(sqlite3.connect(self.directory / "log")) as log:
            self.assertEqual(log.execute("SELECT * FROM branch").fetchall(), [])

    def test_commit(self) -> None:
        self.transfer(30)
        self.assert_settled(70, 130)

    def test_an_error_in_the_block_aborts_everywhere(self) -> None:
        self.assertRaises(sqlite3.IntegrityError, self.transfer, 101)
        self.assert_settled(100, 100)

    def test_one_no_vote_aborts_everywhere(self) -> None:
        with self.refused("conflict"), self.coordinator.transaction(self.a, self.b):
            add(self.a, -balance(self.b))
            with self.open("b") as other:
                add(other, 1)
        self.assert_settled(100, 101)

    def test_a_kill_before_any_commit_leaves_all_or_nothing(self) -> None:
        # The commits: the log's ids, two begins, two votes, the decision, two commits, the log's clean-up.
        moved = 0
        for fatal in range(1, 10):
            self.assertEqual(self.dying_transfer(fatal), -signal.SIGKILL)
            with self.a:
                add(self.a, 30)
                add(self.a, -30)
            self.coordinator.recover(self.b)
            self.coordinator.recover(self.a)
            moved += 30 if fatal > 6 else 0
            with self.subTest(fatal):
                self.assert_settled(100 - moved, 100 + moved)

    def test_another_log_leaves_the_transaction_alone(self) -> None:
        self.dying_transfer(7)
        self.assertEqual(self.open_coordinator("other log").recover(self.a, self.b), {})
        self.assertEqual(list(self.coordinator.recover(self.a, self.b).values()), ["committed"] * 2)
        self.assert_settled(70, 130)

    def test_a_recovery_just_before_the_decision_wins(self) -> None:
        commit = DecisionLog.commit

        def overtaken(log: DecisionLog, gtrid: str) -> bool:
            self.open_coordinator("log").recover(self.open("a"))
            return commit(log, gtrid)

        with mock.patch.object(DecisionLog, "commit", overtaken):
            self.assertRaisesRegex(sqlite3.OperationalError, "a recovery aborted", self.transfer, 30)
        self.assert_settled(100, 100)

    def test_a_file_that_misses_the_decision_gets_it_from_recovery(self) -> None:
        commit = DecisionLog.commit
        with ExitStack() as locks:
            def then_lock(log: DecisionLog, gtrid: str) -> bool:
                locks.enter_context(self.write_lock("a"))
                return commit(log, gtrid)

            with mock.patch.object(DecisionLog, "commit", then_lock), self.assertLogs("bistate"):
                self.transfer(30)
        self.assertEqual((len(self.a.tpc_recover()), balance(self.b)), (1, 130))
        self.coordinator.recover(self.a)
        self.assert_settled(70, 130)

    def test_an_unwritable_log_leaves_the_transaction_in_doubt(self) -> None:
        with ExitStack() as locks, self.assertRaises(bistate.InDoubtError):
            with self.coordinator.transaction(self.a, self.b):
                add(self.a, -30)
                locks.enter_context(self.write_lock("log"))
        self.coordinator.recover(self.a, self.b)
        self.assert_settled(100, 100)

    def test_the_block_cannot_end_one_branch(self) -> None:
        with self.coordinator.transaction(self.a, self.b):
            add(self.a, -30)
            self.assertRaises(sqlite3.ProgrammingError, self.a.tpc_prepare)
            self.assertRaises(sqlite3.ProgrammingError, self.a.tpc_commit)
            self.assertRaises(sqlite3.ProgrammingError, self.a.tpc_rollback)
            self.assertRaises(sqlite3.ProgrammingError, self.coordinator.recover, self.a, self.b)
            add(self.b, 30)
        self.assert_settled(70, 130)

    def test_bad_arguments(self) -> None:
        self.assertRaises(sqlite3.ProgrammingError, bistate.Coordinator, ":memory:")
        self.assertRaisesRegex(sqlite3.DatabaseError, "not a decision log", self.open_coordinator, "a")
        for connections in [(), (self.a, self.a)]:
            with self.assertRaises(sqlite3.ProgrammingError), self.coordinator.transaction(*connections):
                pass
