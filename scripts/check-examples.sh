#!/usr/bin/env bash
# Does what the README tells a new user to: installs the command, and takes each
# example to an answer. Also runs the peer benchmark at a small size.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
GOBIN=$work/bin go install ./cmd/sstperf
CGO_ENABLED=0 go build -o "$work/static" ./cmd/sstperf
KEYS=1000 TEXTS=1000 QUERIES=5000 RUNS=1 SIMULATED='' UDB3=1 scripts/peers/run.sh "$work/peers" >/dev/null

cp examples/* "$work"
cd "$work"
PATH=$work/bin:$PATH
export CFLAGS='-Wall -Werror' CXXFLAGS='-Wall -Werror' RUSTFLAGS='-D warnings'
LDLIBS=$(pkg-config --libs absl_flat_hash_map)
export LDLIBS
for source in chained.c unordered.cc abseil.cc boost.cc rust.rs strings.cc abseil-strings.cc; do
	sstperf counters --table "$source" --slots 5000 --queries 20K --update 0,0.2 >summary 2>notes || { cat notes; exit 1; }
	grep -q "^  ${source%.*}[ ,].*[0-9]" summary
	case $source in chained.c | unordered.cc | abseil.cc) grep -q "^Does shaping pay for ${source%.*} K=8" summary ;; esac
	echo "$source reached an answer"
done

# Without cgo the command is static, does all else, and says why it loads no library.
if readelf --program-headers static | grep INTERP; then exit 1; fi
./static counters --slots 5000 --queries 1000 --runs 1 >/dev/null 2>&1
if ./static counters --table boost.cc 2>notes; then exit 1; fi
grep 'built without cgo' notes
