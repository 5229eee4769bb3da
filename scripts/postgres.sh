# shellcheck shell=bash
# A throwaway PostgreSQL server. Source it after lib.sh.

# as_postgres_owner COMMAND...: PostgreSQL refuses to run as root.
as_postgres_owner() {
  if ((EUID == 0)); then
    (cd / && runuser -u postgres -- "$@")
  else
    "$@"
  fi
}

# start_postgres [SETTING=VALUE...]: starts a server that stops when the script ends, and exports PGHOST,
# PGPORT, PGUSER, PGPASSWORD and PGDATABASE. It listens only on a Unix socket, unless the settings hold
# listen_addresses=127.0.0.1; PGPORT is then a free port.
start_postgres() {
  local bin home attempt
  bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  [[ -x $bin/initdb ]] || bin=$(pg_config --bindir) || die "PostgreSQL's server is not installed"
  home=$(mktemp -d "${TMPDIR:-/tmp}/bistate-postgres.XXXXXX")
  at_exit rm -rf "$home"
  PGPASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
  export PGHOST=$home PGPORT PGUSER=bistate PGPASSWORD PGDATABASE=postgres
  echo "$PGPASSWORD" >"$home/password"
  ((EUID != 0)) || chown -R postgres "$home"
  quietly as_postgres_owner "$bin/initdb" -D "$home/data" -U "$PGUSER" --pwfile "$home/password" \
    --auth-local trust --auth-host scram-sha-256 --no-locale --encoding UTF8 --no-sync
  printf '%s\n' listen_addresses= "unix_socket_directories=$home" "$@" |
    sed "s/=\(.*\)/ = '\1'/" >>"$home/data/postgresql.conf"
  at_exit quietly as_postgres_owner "$bin/pg_ctl" -D "$home/data" -m immediate stop
  for attempt in 1 2 3 4 5; do
    PGPORT=$((20000 + RANDOM % 10000))
    if as_postgres_owner "$bin/pg_ctl" -D "$home/data" -l "$home/log" -o "-p $PGPORT" -w start >/dev/null; then
      return
    fi
  done
  cat "$home/log" >&2
  die "PostgreSQL did not start in $attempt attempts"
}
