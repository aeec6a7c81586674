#!/usr/bin/env bash
# The audit log at ten million events. docs/performance.md has the method and the options.
set -euo pipefail
[ -z "${TTSCM_BINARY:-}" ] || TTSCM_BINARY=$(realpath -e "$TTSCM_BINARY")
cd "$(dirname "$0")/.."
# shellcheck source=benches/driver/run.sh
source benches/driver/run.sh

run_driver audit sqlite3
