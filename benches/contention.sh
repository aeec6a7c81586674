#!/usr/bin/env bash
# How long others wait during an import, and beside one caller's slow requests. docs/performance.md has the method.
set -euo pipefail
[ -z "${TTSCM_BINARY:-}" ] || TTSCM_BINARY=$(realpath -e "$TTSCM_BINARY")
cd "$(dirname "$0")/.."
# shellcheck source=benches/driver/run.sh
source benches/driver/run.sh

run_driver contention
