#!/usr/bin/env bash
# Estimates the cycles a key of the ARM64 kernels' inner loops with llvm-mca. It
# models the core's pipelines only: every load hits L1 and no branch is
# mispredicted. Needs Debian's llvm-19 and binutils-aarch64-linux-gnu.
set -euo pipefail
cd "$(dirname "$0")/.."

mca=${LLVM_MCA:-llvm-mca-19}
cores=(neoverse-n2 neoverse-v1 neoverse-v2)
if ! command -v "$mca" >/dev/null || ! command -v aarch64-linux-gnu-objdump >/dev/null; then
	echo "install llvm-19 and binutils-aarch64-linux-gnu" >&2
	exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
GOOS=linux GOARCH=arm64 go build -o "$work/sstperf" ./cmd/sstperf

# loop FUNCTION N prints the loop that the function's Nth backward branch closes.
loop() {
	aarch64-linux-gnu-objdump --no-show-raw-insn "--disassemble=github.com/sstperf/sstperf/kernels/asm.$1.abi0" "$work/sstperf" |
		awk -F'\t' -v wanted="$2" '/^ +[0-9a-f]+:/ {
			gsub(/[ :]/, "", $1)
			line[$1] = ++n
			split($3, words, " ")
			text[n] = $2 ~ /^b\./ ? $2 " ." : $2 " " $3
			if ($2 ~ /^b\./ && words[1] in line && ++loops == wanted)
				for (i = line[words[1]]; i <= n; i++) print text[i]
		}'
}

printf '%-34s' "modelled cycles a key"
printf '%13s' "${cores[@]}"
echo
while read -r function nth keys what; do
	printf '%-34s' "$function${what:+, $what}"
	for core in "${cores[@]}"; do
		loop "$function" "$nth" | "$mca" -mtriple=aarch64 -mcpu="$core" -iterations=200 |
			awk -v keys="$keys" '/^Total Cycles/ { printf "%13.2f", $3 / 200 / keys }'
	done
	echo
done <<'LOOPS'
ShapeAllScalar 1 1 candidate 0
ShapeAllNEON 1 4 candidate 0
ShapeAllScalar 2 1 each further one
ShapeAllNEON 3 4 each further one
ShapeTaggedScalar 1 1
ShapeTaggedNEON 1 4
LOOPS
