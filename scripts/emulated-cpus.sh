#!/usr/bin/env bash
# Runs one sweep on this AMD64 machine and on emulated CPUs, and checks that each
# picks the kernel that it should and gives the same checksums and structure.
# Needs Debian's qemu-user.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for arch in amd64 arm64; do GOOS=linux GOARCH=$arch go build -o "$work/$arch" ./cmd/sstperf; done

# exact COMMAND... prints the distinct rows of a sweep, less the kernel and all that is timed.
exact() {
	"$@" counters --kernel all --seed 7 --table linear,quadratic,double,robinhood,oneline,gomap \
		--slots 50K --dist zipf --miss 0.25 --queries 10K --runs 1 --format csv 2>"$work/notes" |
		awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) name[i] = $i; next }
		{
			row = ""
			for (i = 1; name[i] != "cycles_per_op"; i++)
				if (name[i] !~ /^(kernel|prefetch|ns_per_op)$/ && !($1 == "gomap" && name[i] == "bytes_per_key")) # read off the heap
					row = row $i ","
			print row
		}' | sort -u || { cat "$work/notes" >&2; exit 1; }
}

exact "$work/amd64" >"$work/native"
while read -r arch emulator cpu kernel; do
	run=("$emulator" -cpu "$cpu" "$work/$arch")
	version=$("${run[@]}" --version 2>/dev/null)
	[[ $version == *"kernel $kernel)" ]] || { echo "$cpu should pick $kernel: $version" >&2; exit 1; }
	exact "${run[@]}" | diff "$work/native" -
	echo "$cpu: picks $kernel; $(wc -l <"$work/native") rows agree"
done <<'CPUS'
amd64 qemu-x86_64 Nehalem scalar
amd64 qemu-x86_64 Haswell avx2
arm64 qemu-aarch64 neoverse-n1 neon
CPUS
