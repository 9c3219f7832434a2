#!/usr/bin/env bash
# Boots an ARM64 Linux with an emulated PMU and runs scripts/guest as its init.
# Instruction counts there are real; times and cycles mean nothing.
#
# Needs Debian's qemu-system-arm, cpio and debian-installer-12-netboot-arm64, or
# another ARM64 kernel image in $KERNEL.
set -euo pipefail
cd "$(dirname "$0")/.."

kernel=${KERNEL:-/usr/lib/debian-installer/images/12/arm64/text/debian-installer/arm64/linux}
if ! command -v qemu-system-aarch64 >/dev/null || ! command -v cpio >/dev/null || [ ! -f "$kernel" ]; then
	echo "install qemu-system-arm, cpio and debian-installer-12-netboot-arm64" >&2
	exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/root/{proc,sys,dev}
GOOS=linux GOARCH=arm64 CGO_ENABLED=0 go build -o "$work/root/init" ./scripts/guest
GOOS=linux GOARCH=arm64 CGO_ENABLED=0 go build -o "$work/root/sstperf" ./cmd/sstperf
chmod -R a+rX "$work/root"
(cd "$work/root" && find . | cpio --quiet -o -H newc) >"$work/initrd"

# A branch back by N instructions closes a loop of N+1.
back=$(go tool objdump -s '^main\.spin$' "$work/root/init" | sed -n 's/.* -\([0-9]*\)(PC).*/\1/p')

timeout 300 qemu-system-aarch64 -M virt -cpu neoverse-n1,pmu=on -icount shift=0 -m 1024 \
	-nographic -nic none -no-reboot -kernel "$kernel" -initrd "$work/initrd" \
	-append "console=ttyAMA0 quiet panic=-1 LOOP_LENGTH=$((back + 1))" </dev/null | tee "$work/log"
grep -q '^guest passed' "$work/log"
