# Prepares what a benchmark needs, and runs its driver. Sourced from the repository's root.
# shellcheck shell=bash
# shellcheck source=.ci/common.sh
source .ci/common.sh

# Takes the name of a program in benches/driver, and the Debian packages that it needs beyond PostgreSQL.
run_driver() {
  install_packages postgresql "${@:2}"
  if [ -z "${TTSCM_BINARY:-}" ]; then
    step "Building the release binary"
    cargo build --release --locked
    TTSCM_BINARY=${CARGO_TARGET_DIR:-target}/release/ttscm
  fi
  (
    cd benches || exit
    [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --no-audit --no-fund --loglevel error
    npm run --silent build
  ) >&2
  start_postgres
  export TTSCM_BINARY POSTGRES_URL POSTGRES_FOLDER
  node "benches/dist/driver/$1.js"
}
