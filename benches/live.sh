#!/usr/bin/env bash
# What idle subscribers cost, and how soon an event reaches them. docs/performance.md has the method.
set -euo pipefail
[ -z "${TTSCM_BINARY:-}" ] || TTSCM_BINARY=$(realpath -e "$TTSCM_BINARY")
cd "$(dirname "$0")/.."
# shellcheck source=benches/driver/run.sh
source benches/driver/run.sh

run_driver live
