#!/usr/bin/env bash
# Compiles the tables in examples/ into a folder, with the header that sstperf prints.
#
#   scripts/build-examples.sh FOLDER
#
# Needs Debian's g++, pkg-config, libabsl-dev, libboost1.81-dev and rustc.
set -euo pipefail
folder=$(realpath "${1:?name a folder}")
cd "$(dirname "$0")/.."

mkdir -p "$folder"
go run ./cmd/sstperf header >"$folder/sstperf.h"
read -ra abseil < <(pkg-config --libs absl_flat_hash_map)
for source in examples/*.cc; do
	g++ -O2 -DNDEBUG -Wall -Werror -shared -fPIC -I"$folder" -o "$folder/$(basename "$source" .cc).so" "$source" -Wl,--as-needed "${abseil[@]}"
done

# GCC deletes a call that only prefetches, unless the header prevents it. Abseil's batches would then be plain loops.
for batch in get put delete; do
	code=$(objdump "--disassemble=sstperf_${batch}_batch" "$folder/abseil.so")
	grep -Eq 'prefetcht0|pldl1keep' <<<"$code" || { echo "Abseil's ${batch}_batch does not prefetch" >&2; exit 1; }
done

rustc -O -D warnings --crate-type cdylib -o "$folder/rust.so" examples/rust.rs
