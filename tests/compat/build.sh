#!/bin/sh
# build.sh COMMIT FOLDER: builds a released commit, from this repository's history, in FOLDER.
set -eu

if ! git cat-file -e "$1^{commit}" 2>/dev/null; then
	echo "The release $1 is not in this clone's history; run \"git fetch --unshallow\"." >&2
	exit 1
fi
rm -rf "$2" && mkdir -p "$2"
git archive "$1" | tar -x -C "$2"
env -u MAKEFLAGS -u MAKELEVEL -u B make -s V=1 -C "$2" -j"$(nproc)" \
	build/stereod build/stereoctl build/libstereod.so build/tests/probe build/examples/sync
