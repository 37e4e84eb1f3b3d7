#!/bin/bash
# Builds our module of imitated boards, and the kernel's vimc, for the virtual machine's kernel.
# Each ends up in BUILD/vm/modules/RELEASE/NAME/. Where apt cannot supply what a module needs,
# NAME.missing is there instead, with the reason for which its tests are skipped.
# Usage: build.sh BUILD KERNEL_PACKAGE
set -euo pipefail

here=$(realpath "$(dirname "$0")")
"$here/../kernel.sh" "$1" "$2"
release=$(ls "$1/vm/$2/lib/modules")
headers=linux-headers-$release
mkdir -p "$1/vm/modules/$release" && cd "$1/vm/modules/$release"
rm -f ./*.missing ./*.deb

download() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@"
}

missing() {
	local reason="apt cannot supply $1; run \"sudo apt-get update\" and remove build/vm"

	echo "SKIPPED: ${*:2}: $reason"
	for module in "${@:2}"; do echo "$reason" >"$module.missing"; done
}

fetch_headers() {
	local parts

	mapfile -t parts < <(apt-cache depends "$headers" | grep -Eo 'linux-(kbuild-.*|.*-common)$')
	download "$headers" "${parts[@]}" || return
	dpkg -f "$headers"_*.deb Version >version
}

unpack_headers() {
	rm -rf headers headers.new
	for package in ./*.deb; do dpkg -x "$package" headers.new && rm "$package"; done
	mv headers.new headers
}

# The archive holds 1.3 GB, so it only passes through a pipe.
unpack_vimc() {
	rm -rf vimc.new && mkdir vimc.new
	dpkg --fsys-tarfile "$source"_*.deb | tar xO "./usr/src/$source.tar.xz" | xz -d -T0 |
		tar x -C vimc.new --strip-components=5 "$source/drivers/media/test-drivers/vimc"
	rm "$source"_*.deb
	mv vimc.new vimc
}

# The caller's make has variables of its own, which the kernel's must not inherit.
compile() {
	env -i PATH="$PATH" make -s -j"$(nproc)" -C "headers/usr/src/$headers" M="$PWD/$1" \
		CONFIG_DEBUG_INFO_BTF_MODULES= KCFLAGS=-g0 "${@:2}" modules
}

if [ ! -d headers ]; then
	fetch_headers || { missing "$headers" csi_boards vimc && exit; }
	unpack_headers
fi
# It has absolute paths, and the build folder may have moved since.
sed -i "s|[^ =]*/usr/src/|$PWD/headers/usr/src/|" "headers/usr/src/$headers/Makefile"

mkdir -p csi_boards && cp -pu "$here"/module/* csi_boards
compile csi_boards

source=linux-source-$(cut -d. -f1,2 version)
if [ ! -d vimc ]; then
	download "$source=$(cat version)" || { missing "$source $(cat version)" vimc && exit; }
	unpack_vimc
fi
[ -e vimc/vimc.ko ] || compile vimc CONFIG_VIDEO_VIMC=m
