/* Bistate's commit node: atomic transactions across databases on different devices, over any transport.
 *
 * The application registers procedures, hands in bytes and the time, and takes out bytes to send. The node
 * has no threads, sockets or clock. It trusts its peers: authenticating them is the transport's job.
 *
 * Conventions, for every call below
 *
 * Errors.     A call returns SQLITE_OK or an SQLite result code, and bst_node_errmsg holds the message. A
 *             failed step is rolled back and sends nothing, which to the peers is a lost message. The node
 *             stays usable. No exception leaves the library, and a procedure must let none escape.
 * Names.      Sites, procedures and transactions have names of 1 to 128 bytes, which end in NUL.
 * Time.       `now_ms` is any clock that does not jump. It may start anew when the node is opened again.
 * Connection. The application may use it between calls. A call that would write fails while the connection
 *             has an open transaction, a read phase or an assumption, in any of its files.
 *             A node's log is in the same file. Restoring an old copy of the file can break atomicity.
 * Threads.    Use a node and its connection from one thread at a time.
 */
#ifndef BISTATE_COMMIT_H
#define BISTATE_COMMIT_H

#include <bistate.h>

#define BST_NODE_MAX_MESSAGE 60000 /* no message is longer */

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Setting up ---- */

typedef struct bst_node bst_node;

/* Opens the node of `site` on a file, and takes up the transactions in its log. `schema` names an attached
 * file, or is NULL for "main". The file keeps its site name for good, and a node that was open on it before
 * fails from now on. Now and at every step it must have synchronous=FULL in WAL mode, or EXTRA with a
 * rollback journal on disk; SQLite's defaults are refused. An in-memory database needs neither.
 * Unless memory runs out, *node is set even on failure, for bst_node_errmsg and bst_node_close. */
BST_API int bst_node_open(sqlite3* db, const char* schema, const char* site, bst_node** node);

/* Leaves unfinished transactions in the log, as a crash would. Accepts NULL. */
BST_API void bst_node_close(bst_node* node);

/* The message of the last call that returned a code, or "" if that succeeded. */
BST_API const char* bst_node_errmsg(const bst_node* node);

typedef enum bst_node_setting {
  BST_NODE_PERIOD_MS = 1,   /* between resends; more than a round trip, and alike at all sites. 500. */
  BST_NODE_MAX_REPEATS = 2, /* voting rounds after the first, before the initiator aborts. 8. */
  BST_NODE_GIVE_UP_MS = 3   /* after which the initiator stops waiting for results; -1 for never. 60000. */
} bst_node_setting;

/* Settings last until the node is closed. */
BST_API int bst_node_configure(bst_node* node, int setting, sqlite3_int64 value);

/* ---- Procedures ---- */

/* One run of a procedure. It is valid until the procedure returns. */
typedef struct bst_call bst_call;

/* A sub-transaction: plain SQL on Bistate tables of `db`. It is a callback of bst_run, with the rules given
 * there, and runs again after a conflict. It returns SQLITE_OK; SQLITE_BUSY, to be tried again a period
 * later; or another code, which aborts the transaction. Only a failure of the disk or of memory fails the
 * step instead. SQL that rolls back or changes a schema aborts the transaction too. A procedure must not
 * call or close its node. */
typedef int (*bst_procedure)(void* context, bst_call* call, sqlite3* db, const void* arguments, size_t size);

/* Register every procedure before the first message or tick. A second one of a name replaces the first. */
BST_API int bst_node_register(bst_node* node, const char* name, bst_procedure procedure, void* context);

/* Adds a sub-transaction at any site, this one included. It runs later, and its result goes to the initiator.
 * If these calls or the result differ between worlds, the procedure waits until they do not. */
BST_API int bst_call_invoke(bst_call* call, const char* site, const char* procedure, const void* arguments,
                            size_t size);

/* Appends bytes to the result. */
BST_API int bst_call_result(bst_call* call, const void* data, size_t size);

/* Fails the run with a reason for the initiator, and returns SQLITE_ERROR. */
BST_API int bst_call_fail(bst_call* call, const char* reason);

/* ---- Transactions ---- */

typedef enum bst_protocol {
  BST_PROTOCOL_DEFAULT = 0,
  BST_PROTOCOL_PRESUMED_ABORT = 0,
  BST_PROTOCOL_PRESUMED_NOTHING = 1,
  BST_PROTOCOL_PRESUMED_COMMIT = 2,
  BST_PROTOCOL_THREE_PHASE = 3, /* unsafe under partitions */
  BST_PROTOCOL_PAXOS = 4,
  BST_PROTOCOL_CLCP = 5
} bst_protocol;

/* Starts a transaction under a bst_protocol, with this site as its initiator and `procedure` as its root,
 * which runs here. Success means that it has durably begun. A name that is in the log is refused. */
BST_API int bst_node_start(bst_node* node, const char* name, int protocol, const char* procedure,
                           const void* arguments, size_t size, sqlite3_int64 now_ms);

typedef enum bst_node_state {
  BST_NODE_UNKNOWN = 0, /* never seen, forgotten, or left without learning the outcome */
  BST_NODE_RUNNING = 1, /* executing, or adjourned */
  BST_NODE_VOTING = 2,  /* in doubt. If the round aborts, it may be running again. */
  BST_NODE_COMMITTED = 3,
  BST_NODE_ABORTED = 4
} bst_node_state;

typedef struct bst_node_result {
  const char* site;
  const char* procedure;
  const void* data;
  size_t size;
} bst_node_result;

/* All but the state are known at the initiator only. The pointers last until the next bst_node_status. */
typedef struct bst_node_report {
  bst_node_state state;
  int repeats;                    /* voting rounds after the first */
  const char* reason;             /* why it aborted, or "" */
  const bst_node_result* results; /* once committed: the root's first, each caller before its callees */
  size_t result_count;
} bst_node_report;

/* In these three, `initiator` is NULL for this site. */
BST_API int bst_node_status(bst_node* node, const char* initiator, const char* name, bst_node_report* report);

/* At the initiator: aborts, unless a voting round is under way and commits. Elsewhere: drops this site's
 * work, which is refused while it is in doubt. */
BST_API int bst_node_cancel(bst_node* node, const char* initiator, const char* name, sqlite3_int64 now_ms);

/* Removes a finished transaction from the log, or fails with SQLITE_BUSY while the protocol needs it.
 * It never endangers atomicity. But under three-phase commit, Paxos Commit and CLCP this site then answers
 * no more, so a peer that has not learned the outcome may stay in doubt. */
BST_API int bst_node_forget(bst_node* node, const char* initiator, const char* name);

/* ---- The transport ---- */

/* Hands in one message. `from` is the site that the transport has authenticated as its sender, or NULL to
 * believe the message. Loss, repetition, delay and reordering are harmless. A malformed, oversized or
 * misaddressed message fails with SQLITE_ERROR, and changes nothing. */
BST_API int bst_node_receive(bst_node* node, const char* from, const void* data, size_t size,
                             sqlite3_int64 now_ms);

/* Resends and times out whatever is due. A failure in one transaction does not hold up the others. */
BST_API int bst_node_tick(bst_node* node, sqlite3_int64 now_ms);

/* Milliseconds until bst_node_tick has something to do, or -1 if it has nothing until the next call. */
BST_API sqlite3_int64 bst_node_timeout(const bst_node* node, sqlite3_int64 now_ms);

typedef struct bst_node_message {
  const char* to;
  const void* data;
  size_t size;
} bst_node_message;

/* Takes out the next message and returns 1, or returns 0. What it says is already durable. The pointers last
 * until the next bst_node_poll. Drain the messages after every start, cancel, receive and tick. */
BST_API int bst_node_poll(bst_node* node, bst_node_message* message);

#ifdef __cplusplus
}
#endif

#endif /* BISTATE_COMMIT_H */
