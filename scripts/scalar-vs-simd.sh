#!/usr/bin/env bash
# Builds sstperf without and with assembly, runs the two in turns, and compares them. Most of that
# difference is prefetch, so it ends with what each step gains: Go, scalar assembly, prefetch and vectors.
#
#   scripts/scalar-vs-simd.sh [FLAGS OF sstperf counters]
#
# RUNS sets the number of turns (6). The CSVs are kept in OUT, if it is set.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
out=${OUT:-$work}
mkdir -p "$out"
[ $# -gt 0 ] || set -- --table linear,oneline --k 8 --batch 1024 --slots 5000,4M

source=$(dirname "$0")/..
go build -C "$source" -tags purego -o "$work/purego" ./cmd/sstperf
go build -C "$source" -o "$work/simd" ./cmd/sstperf

# measure NAME BUILD FLAGS... is one run.
measure() {
	"$work/$2" counters "${@:3}" --runs 1 -o "$out/$1-$turn.csv" >/dev/null 2>"$work/notes" ||
		{ cat "$work/notes" >&2; exit 1; }
}

order=(purego simd)
for turn in $(seq "${RUNS:-6}"); do
	echo "turn $turn of ${RUNS:-6}" >&2
	for build in "${order[@]}"; do measure "$build" "$build" "$@"; done
	measure steps simd "$@" --kernel all --prefetch on,off
	order=("${order[1]}" "${order[0]}")
done
cat "$work/notes" >&2
cd "$out"
"$work/simd" compare 'purego-*.csv' 'simd-*.csv'
echo
"$work/simd" compare --by kernel 'steps-*.csv' | sed -n '/^Step by step/,$p'
