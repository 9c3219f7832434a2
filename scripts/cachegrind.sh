#!/usr/bin/env bash
# Checks the cache model against cachegrind, which simulates every load of the
# real binary. Fails if they differ by more than 5%. Needs valgrind; takes a few
# minutes.
#
# Each case runs twice under cachegrind, with more queries the second time. The
# build, the warm-up and the model's own replay are the same in both, so the
# difference in last-level read misses, over all code of the tables and kernels,
# belongs to the added lookups.
set -euo pipefail
cd "$(dirname "$0")/.."
command -v valgrind >/dev/null || { echo "install valgrind" >&2; exit 1; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/sstperf" ./cmd/sstperf

llc=$((8 << 20)) few=500000 many=1500000
common=(counters --slots 4Mi --llc "$llc" --runs 1 --events task-clock --format csv) # a table of 8 LLCs

# misses QUERIES FLAGS... prints the last-level read misses in table code.
misses() {
	local queries=$1 out="$work/cachegrind.$1"
	shift
	GODEBUG=asyncpreemptoff=1,cpu.rdtscp=off valgrind -q --tool=cachegrind --cache-sim=yes \
		--D1=32768,8,64 --LL="$llc,16,64" --cachegrind-out-file="$out" \
		"$work/sstperf" "${common[@]}" --queries "$queries" "$@" >/dev/null 2>"$out.log" ||
		{ cat "$out.log" >&2; exit 1; }
	awk '/^events:/ { for (i = 2; i <= NF; i++) if ($i == "DLmr") column = i }
		/^fn=/ { ours = /sstperf\/(tables|kernels)/ }
		/^[0-9]/ && ours { sum += $column }
		END { printf "%d\n", sum }' "$out"
}

status=0
printf '%-16s %10s %8s %10s\n' case cachegrind model difference
for case in "linear 1 key" "linear 8 tag" "linear 8 key" "double 1 key"; do
	read -r table k lookup <<<"$case"
	flags=(--table "$table" --k "$k" --lookup "$lookup")
	model=$("$work/sstperf" "${common[@]}" "${flags[@]}" |
		awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == "model_llc_misses_per_op") column = i } END { print $column }')
	misses "$few" "${flags[@]}" >"$work/few" &
	more=$(misses "$many" "${flags[@]}")
	wait $!
	awk -v name="$table K=$k $lookup" -v model="$model" -v misses=$((more - $(cat "$work/few"))) -v added=$((many - few)) 'BEGIN {
		off = 100 * (model / (misses / added) - 1)
		printf "%-16s %10.3f %8.3f %+9.1f%%\n", name, misses / added, model, off
		exit !(off >= -5 && off <= 5)
	}' || status=1
done
exit "$status"
