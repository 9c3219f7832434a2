#!/usr/bin/env bash
# Measures the figures of the README, docs/kernels.md and docs/paper.md, and leaves the result files in a folder.
#
#   scripts/figures.sh FOLDER
#
# It needs Valgrind, and takes under ten minutes. scripts/peers/run.sh has those of docs/map.md.
set -euo pipefail
out=$(realpath "${1:?name a folder}")
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out"
go build -o "$work/sstperf" ./cmd/sstperf
PATH=$work:$PATH

# record NAME ARGUMENTS... runs sstperf, and keeps its rows.
record() {
	sstperf "${@:2}" -o "$work/$1.csv"
	gzip -9nc "$work/$1.csv" >"$out/$1.csv.gz"
}

record verdict counters --slots 8M --runs 5
record kernels-alone kernels --k 8 --runs 30
record kernels-in-a-table counters --table linear --k 8 --lookup tag --slots 8M --kernel all --batch 1,1024 --prefetch on,off --runs 5
record schemes counters --table linear,quadratic,double,robinhood --slots 8M --batch 1 --runs 5
record unshaped counters --table oneline,cuckoo,swiss --slots 8M --load 0.85,0.9 --miss 0,1 --batch 1024 --runs 5
record small counters --table linear --slots 5000 --batch 1 --miss 0,1 --transform mix,entropic --queries 100K --runs 5
record kernels-simulated counters --table linear --k 8 --lookup tag --slots 500K --llc 2MiB --kernel generic,scalar,avx2 --prefetch on,off --simulate --runs 5
