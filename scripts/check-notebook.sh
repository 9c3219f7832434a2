#!/usr/bin/env bash
# Lints and type-checks scripts/results.ipynb, and executes it on fresh result files.
# Needs Debian's python3-pandas, python3-matplotlib, python3-nbconvert,
# python3-ipykernel, flake8 and mypy.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PYDEVD_DISABLE_FILE_VALIDATION=1 # quiets the kernel's debugger
convert() { python3 -m nbconvert --log-level WARN --output-dir "$work" "$@" scripts/results.ipynb; }

convert --to python
python3 -m flake8 --max-line-length 100 --extend-ignore W291,W391 "$work/results.py" # the export adds such blanks
python3 -m mypy --strict --ignore-missing-imports --follow-imports skip --cache-dir "$work/mypy" "$work/results.py"

go run ./cmd/sstperf counters --slots 5000,100K --queries 20K --update 0,0.5 --latency --runs 2 -o "$work/counters.csv" >/dev/null
go run ./cmd/sstperf kernels --runs 1 -o "$work/kernels.csv" >/dev/null
for expected in counters:7 kernels:1; do
	SSTPERF_CSV="$work/${expected%:*}.csv" convert --to notebook --execute
	charts=$(grep -c '"image/png"' "$work/results.ipynb")
	echo "the notebook drew $charts charts of ${expected%:*}.csv"
	[ "$charts" = "${expected#*:}" ]
done
