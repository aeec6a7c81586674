#!/usr/bin/env bash
# Times the console's screens and searches in Chromium, on SQLite and on a throwaway PostgreSQL.
#
#   benches/console.sh [COMPANIES [RUNS]]    default: 1000 companies of 100 credentials each, and 5 runs
#
# TTSCM_BINARY names the binary to use in place of a release build.
set -euo pipefail
[ -z "${TTSCM_BINARY:-}" ] || TTSCM_BINARY=$(realpath -e "$TTSCM_BINARY")
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

install_packages postgresql
command -v "${CHROMIUM:-chromium}" >/dev/null || install_packages chromium
if [ -z "${TTSCM_BINARY:-}" ]; then
  cargo build --release --locked
  TTSCM_BINARY=$(realpath "${CARGO_TARGET_DIR:-target}/release/ttscm")
fi
export WEB_TEST_BINARY=$TTSCM_BINARY
unset CONSOLE_FROM_DISK WEB_TEST_POSTGRES_URL

cd tests/web
[ -d node_modules ] || npm ci --ignore-scripts --no-audit --no-fund >&2

printf '## SQLite\n\n'
npm run --silent console:benchmark -- "$@"

printf '\n## PostgreSQL\n\n'
start_postgres
WEB_TEST_POSTGRES_URL=$POSTGRES_URL npm run --silent console:benchmark -- "$@"
