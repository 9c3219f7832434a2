#!/usr/bin/env bash
# Builds sstperf without and with assembly, runs the two in turns, and compares.
#
#   scripts/scalar-vs-simd.sh [FLAGS OF sstperf counters]
#
# RUNS sets the number of turns (6). The CSVs are kept in OUT, if it is set.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
out=${OUT:-$work}
mkdir -p "$out"
[ $# -gt 0 ] || set -- --table linear,oneline --k 8 --slots 5000,4M

source=$(dirname "$0")/..
go build -C "$source" -tags purego -o "$work/purego" ./cmd/sstperf
go build -C "$source" -o "$work/simd" ./cmd/sstperf

order=(purego simd)
for turn in $(seq "${RUNS:-6}"); do
	echo "turn $turn of ${RUNS:-6}" >&2
	for build in "${order[@]}"; do
		"$work/$build" counters "$@" --runs 1 -o "$out/$build-$turn.csv" >/dev/null 2>"$work/notes" ||
			{ cat "$work/notes" >&2; exit 1; }
	done
	order=("${order[1]}" "${order[0]}")
done
cat "$work/notes" >&2
cd "$out"
"$work/simd" compare 'purego-*.csv' 'simd-*.csv'
