#!/usr/bin/env bash
# Runs one sweep on this AMD64 machine and on emulated CPUs, and checks that each
# picks the kernel that it should and gives the same checksums and structure.
# Needs Debian's qemu-user.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for arch in amd64 arm64; do GOOS=linux GOARCH=$arch go build -o "$work/$arch" ./cmd/sstperf; done

# sweeps COMMAND... has only one table follow Zipf's law, whose long warm-up is slow to emulate.
sweeps() {
	local flags=(counters --kernel all --seed 7 --slots 50K --miss 0.25 --queries 10K --runs 1 --format csv)
	"$@" "${flags[@]}" --table linear,quadratic,double,robinhood,oneline,gomap &&
		"$@" "${flags[@]}" --table oneline --dist zipf
}

# exact COMMAND... prints the distinct rows of the sweeps, less the kernel and all that is timed.
exact() {
	local notes=$work/notes-$BASHPID
	sweeps "$@" 2>"$notes" |
		awk -F, '$1 == "table" { for (i = 1; i <= NF; i++) name[i] = $i; next }
		{
			row = ""
			for (i = 1; name[i] != "cycles_per_op"; i++)
				if (name[i] !~ /^(kernel|prefetch)$|ns_per_op$/ && !($1 == "gomap" && name[i] ~ /^bytes_per_key/)) # read off the heap
					row = row $i ","
			print row
		}' | sort -u || { cat "$notes" >&2; exit 1; }
}

# check ARCH EMULATOR CPU KERNEL
check() {
	local run=("$2" -cpu "$3" "$work/$1") version
	version=$("${run[@]}" --version 2>/dev/null)
	[[ $version == *"kernel $4)" ]] || { echo "$3 should pick $4: $version" >&2; exit 1; }
	exact "${run[@]}" | diff "$work/native" -
	echo "$3: picks $4; $(wc -l <"$work/native") rows agree"
}

exact "$work/amd64" >"$work/native"
check arm64 qemu-aarch64 neoverse-n1 neon &
arm=$!
check amd64 qemu-x86_64 Nehalem scalar
check amd64 qemu-x86_64 Haswell avx2
wait "$arm"
