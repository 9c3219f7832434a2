#!/usr/bin/env bash
# Does what the README tells a new user to: installs the command, and takes a C++ map,
# Boost's and Rust's to a verdict. Then runs the peer benchmark at a small size.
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
sstperf header >sstperf.h
g++ -O2 -shared -fPIC -o unordered.so unordered.cc
g++ -O2 -DNDEBUG -shared -fPIC -o boost.so boost.cc
rustc -O --crate-type cdylib -o rust.so rust.rs
for table in unordered boost rust; do
	sstperf counters --table "./$table.so,oneline" --slots 5000 --queries 20K >summary 2>notes || { cat notes; exit 1; }
	grep -q "^  $table " summary
	grep -q '^- One key at a time, ' summary
	echo "$table reached a verdict"
done

g++ -O2 -shared -fPIC -o strings.so strings.cc
sstperf counters --table ./strings.so,textmap --slots 5000 --queries 20K >summary 2>notes || { cat notes; exit 1; }
grep -q '^  strings ' summary
echo "strings reached a verdict"

# Without cgo the command is static, does all else, and says why it loads no library.
if readelf --program-headers static | grep INTERP; then exit 1; fi
./static counters --slots 5000 --queries 1000 --runs 1 >/dev/null 2>&1
if ./static counters --table ./boost.so 2>notes; then exit 1; fi
grep 'built without cgo' notes
