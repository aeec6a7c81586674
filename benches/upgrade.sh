#!/usr/bin/env bash
# Times the upgrade of a database that an earlier release has filled. docs/performance.md has the method.
#
#   benches/upgrade.sh EARLIER_BINARY
set -euo pipefail
EARLIER_BINARY=$(realpath -e "${1:?name the binary of an earlier release}")
export EARLIER_BINARY
[ -z "${TTSCM_BINARY:-}" ] || TTSCM_BINARY=$(realpath -e "$TTSCM_BINARY")
cd "$(dirname "$0")/.."
# shellcheck source=benches/driver/run.sh
source benches/driver/run.sh

run_driver upgrade sqlite3
