#!/bin/sh
# Fails if programs built against a released libstereod could stop working.
set -eu

here=$(dirname "$0")
library=$1/libstereod.so

# Layouts, constants and prototypes, for 64- and 32-bit programs alike.
for compiler in cc i686-linux-gnu-gcc; do
	$compiler -std=c11 -Wno-psabi -fsyntax-only -I"$here/../../client/include" \
		-I"$here/../../client/lib" "$here/released.c"
done

nm -D --defined-only "$library" | awk '{ print $3 }' >"$1/symbols.txt"
if grep -vxFf "$1/symbols.txt" "$here/symbols.txt"; then
	echo "These released symbols are gone from $library." >&2
	exit 1
fi
if grep '@@' "$1/symbols.txt" | grep -vxFf "$here/symbols.txt"; then
	echo "Add these new symbols to $here/symbols.txt." >&2
	exit 1
fi
objdump -p "$library" | grep -q 'SONAME *libstereod\.so\.1$'
echo "abi: 5 passed, 0 failed"
