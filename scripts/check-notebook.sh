#!/usr/bin/env bash
# Lints and type-checks scripts/results.ipynb, and executes it on fresh result files.
# Needs Debian's python3-pandas, python3-matplotlib, python3-nbconvert,
# python3-ipykernel, flake8, mypy and valgrind.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PYDEVD_DISABLE_FILE_VALIDATION=1 # quiets the kernel's debugger
convert() { python3 -m nbconvert --log-level WARN --output-dir "$work" "$@" scripts/results.ipynb; }

convert --to python
python3 -m flake8 --max-line-length 100 --extend-ignore W291,W391 "$work/results.py" # the export adds such blanks
python3 -m mypy --strict --ignore-missing-imports --follow-imports skip --cache-dir "$work/mypy" "$work/results.py"

go run ./cmd/sstperf counters --table linear,gomap --batch 1024 --slots 5000,20K --queries 20K --update 0,0.5 --latency --simulate --runs 2 -o "$work/counters.csv" >/dev/null
go run ./cmd/sstperf kernels --runs 1 -o "$work/kernels.csv" >/dev/null
for expected in counters:9 kernels:1; do
	SSTPERF_CSV="$work/${expected%:*}.csv" convert --to notebook --execute
	charts=$(grep -c '"image/png"' "$work/results.ipynb")
	echo "the notebook drew $charts charts of ${expected%:*}.csv"
	[ "$charts" = "${expected#*:}" ]
done
