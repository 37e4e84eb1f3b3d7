#!/bin/bash
# Boots Debian's kernel in QEMU, with systemd as PID 1 on a throw-away overlay of this machine's
# root, and runs the tests beside this file there. Nothing on this machine changes.
# Usage: run.sh BUILD KERNEL_PACKAGE TEST_FILE...
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

build=$(realpath "$1")
root=$(realpath "$(dirname "$0")/../..")
data=${STEREOD_TEST_DATA:-$root/../shared/data}
kernel_package=$2
shift 2
kernel=$build/vm/$kernel_package
# Two machines with one kernel may run at once.
out=$kernel.$(basename "${!#}" .py).out

make_initramfs() (
	rm -rf "$out/initramfs" && mkdir -p "$out/initramfs/modules" && cd "$out/initramfs"
	modprobe -d "$kernel" -S "$(ls "$kernel/lib/modules")" -a --show-depends \
		virtio_pci 9pnet_virtio 9p overlay | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
		while read -r module; do
			name=$(basename "$module" .xz)
			xz -dcf "$module" >"modules/$name" && echo "$name"
		done >order
	cp /bin/busybox . && install "$root/tests/vm/init.sh" init
	find . | cpio --quiet -o -H newc >../initramfs.cpio
)

share() {
	shares+=(-virtfs "local,mount_tag=$1,path=$2,security_model=none,multidevs=remap${3:-}")
}

"$root/tests/vm/kernel.sh" "$build" "$kernel_package"
[[ $* != *csi* ]] || "$root/tests/vm/csi/build.sh" "$build" "$kernel_package"
rm -rf "$out" && mkdir -p "$out"
make_initramfs
echo "${PYTEST_FLAGS:-} $*" >"$out/flags"
/usr/bin/python3 "$root/tests/vm/pictures.py" "$out" "$data"

shares=()
share host / ,readonly=on
share source "$root" ,readonly=on
share build "$build" ,readonly=on
share modules "$kernel/lib/modules" ,readonly=on
share out "$out"
timeout --foreground 800 qemu-system-x86_64 -accel tcg -cpu max -smp 2 -m 2048 -nic none -no-reboot \
	-display none -monitor none -serial "file:$out/console.log" -serial stdio "${shares[@]}" \
	-kernel "$kernel"/boot/vmlinuz-* -initrd "$out/initramfs.cpio" \
	-append 'console=ttyS0 panic=-1 mitigations=off systemd.show_status=error systemd.unit=stereod-test.service' </dev/null || true

if [ "$(cat "$out/status" 2>/dev/null)" != 0 ]; then
	tail -n 40 "$out/console.log"
	echo "The tests in the virtual machine failed; its logs are in $out." >&2
	exit 1
fi
