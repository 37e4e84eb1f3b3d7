#!/bin/bash
# Unpacks the kernel that a Debian package stands for into BUILD/vm/KERNEL_PACKAGE, once.
# Usage: kernel.sh BUILD KERNEL_PACKAGE
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

kernel=$1/vm/$2
[ ! -e "$kernel/ready" ] || exit 0
rm -rf "$kernel" && mkdir -p "$kernel" && cd "$kernel"
if ! package=$(apt-cache depends "$2" | awk '/Depends/ { print $2 }') ||
	! apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"; then
	echo "Cannot download the kernel; run \"sudo apt-get update\" and try again." >&2
	exit 1
fi
dpkg -x ./*.deb . && rm ./*.deb
[ -d lib/modules ] || ln -s usr/lib lib
depmod -b . "$(ls lib/modules)"
touch ready
