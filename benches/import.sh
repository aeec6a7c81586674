#!/usr/bin/env bash
# Times `ttscm import` and `ttscm export` beside a running server, on SQLite and on a throwaway PostgreSQL.
#
#   benches/import.sh [COUNT...]    default: 10000 100000
#
# TTSCM_BINARY names the binary to use in place of a release build. CPU time and memory are those of the
# command alone, so on PostgreSQL they leave out the database server.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

[ $# -gt 0 ] || set -- 10000 100000
install_packages postgresql time python3-xlsxwriter
if [ -z "${TTSCM_BINARY:-}" ]; then
  cargo build --release --locked
  TTSCM_BINARY=${CARGO_TARGET_DIR:-target}/release/ttscm
fi
unset DATABASE_URL TTSCM_MASTER_KEY TTSCM_MASTER_KEY_FILE

work=$(mktemp -d)
server=
stop_server() {
  [ -z "$server" ] || { kill "$server" && wait "$server"; } || true
  server=
}
start_postgres
trap 'stop_server; stop_postgres; rm -rf "$work"' EXIT

# IT Glue's columns, with 100 credentials a company in no order, and 3.1 secure values each.
generate() {
  awk -v count="$1" 'BEGIN {
    srand(1)
    print "id,organization,name,password_category,username,password,url,notes,otp_secret,archived"
    for (id = 1; id <= count; id++) {
      n = int(rand() * 1e9)
      printf "%d,Client %d,Device %d,Network,admin%d,\"p,%d-%d\",https://host%d.example,", \
        id, n % (count / 100), n, n % 1000, n, rand() * 1e9, n
      printf "\"Rack %d, second shelf.\nAsk at the front desk for the key.\",%s,No\n", \
        n % 40, id % 10 ? "" : "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
    }
  }'
}

start_server() {
  "$TTSCM_BINARY" serve --listen 127.0.0.1:0 >"$work/server.log" 2>&1 &
  server=$!
  until grep -q /graphql "$work/server.log"; do
    kill -0 "$server" || { cat "$work/server.log" >&2 && exit 1; }
    sleep 0.1
  done
}

# Prints one row of the table, if the command's output has the expected text.
measure() {
  local label=$1 expected=$2
  shift 2
  command time --format '%e %U %S %M' --output "$work/time" "$TTSCM_BINARY" "$@" >"$work/output"
  grep -qF "$expected" "$work/output" || { cat "$work/output" >&2 && exit 1; }
  awk -v label="$label" '{ printf "| %s | %.1f | %.1f | %d |\n", label, $1, $2 + $3, $4 * 1024 / 1e6 }' "$work/time"
}

# Starts a server on an empty database of this name.
start_afresh() {
  export TTSCM_DATA_DIR=$work/$database-$1
  if [ "$database" = PostgreSQL ]; then
    postgres_program psql --quiet --command "CREATE DATABASE $1" "$POSTGRES_URL"
    export DATABASE_URL=${POSTGRES_URL%/*}/$1
  fi
  start_server
}

echo '| Database | Credentials | Command | Wall s | CPU s | Peak MB |'
echo '| --- | --: | --- | --: | --: | --: |'
for database in SQLite PostgreSQL; do
  for count in "$@"; do
    generate "$count" >"$work/passwords.csv"
    /usr/bin/python3 benches/workbook.py "$work/passwords.xlsx" <"$work/passwords.csv"
    start_afresh "import_$count"
    row="$database | $count"
    measure "$row | import" "Credentials: $count new" import "$work/passwords.csv"
    measure "$row | import again" "Credentials: 0 new, $count already" import "$work/passwords.csv"
    measure "$row | export" "Credentials: $count" export "$work/export.json" --with-secrets --force
    stop_server
    start_afresh "workbook_$count"
    measure "$row | import .xlsx" "Credentials: $count new" import "$work/passwords.xlsx"
    stop_server
  done
done
