-- A tour in the sqlite3 shell:  sqlite3 -cmd '.load build/bistate' < examples/shell/tour.sql
-- Two statements are refused on purpose.

CREATE VIRTUAL TABLE account USING bst(
  id INTEGER PRIMARY KEY, owner TEXT NOT NULL, balance INTEGER NOT NULL CHECK (balance >= 0), INDEX(owner));
INSERT INTO account VALUES (1, 'Ada', 100), (2, 'Grace', 100);

.print # A transfer of 30 votes yes, and its coordinator vanishes
SELECT bst_begin('pay-1');
UPDATE account SET balance = balance - 30 WHERE id = 1;
UPDATE account SET balance = balance + 30 WHERE id = 2;
SELECT bst_prepare('pay-1');
SELECT gid, state FROM bst_transactions;

.print # It holds no lock: Ada spends 50 at once
UPDATE account SET balance = balance - 50 WHERE id = 1;
SELECT balance, bst_condition FROM account WHERE id = 1 ORDER BY balance;

.print # What is the same either way has a plain answer
SELECT owner FROM account ORDER BY id;

.print # What depends on the decision is refused
SELECT balance FROM account WHERE id = 1;
UPDATE account SET balance = balance - 40 WHERE id = 1;

.print # Any query can be answered with conditions, or with bounds
SELECT result, condition FROM bst_query('SELECT owner FROM account WHERE balance > ?', 120);
SELECT result, condition FROM bst_query('SELECT sum(balance) FROM account');
SELECT low, high FROM bst_bounds('SELECT balance FROM account WHERE id = 1');

.print # Or under an assumption
SELECT bst_assume('not pay-1');
SELECT balance FROM account WHERE id = 1;
SELECT bst_assume('true');

.print # The decision arrives, and leaves ordinary rows
SELECT bst_commit('pay-1');
SELECT * FROM account ORDER BY id;
