#!/bin/sh
# Checks each model exhaustively, and again without each of its fences and orderings, when it must fail.
set -eu

models=$(realpath "$(dirname "$0")")
mkdir -p "$1" && cd "$1"
passed=0

check() {
	# shellcheck disable=SC2086 # one word for each option
	spin $2 -a "$models/$1.pml"
	cc -O1 -w -DSAFETY -o pan pan.c
	./pan -m100000 >pan.log
	if ! grep -q "errors: $3" pan.log || grep -q -e 'too small' -e 'out of memory' pan.log; then
		cat pan.log
		echo "$1 ${2:-as written}: expected $3 errors" >&2
		exit 1
	fi
	echo "$1 ${2:-as written}: $(grep -m1 -oE '^pan:1: [a-z ]*|[0-9.e+]+ states, stored' pan.log)"
	passed=$((passed + 1))
}

check hold '' 0
for fault in NO_READER_FENCE NO_DAEMON_FENCE NO_OVERWRITE_FENCE NO_PUBLISH_RELEASE; do
	check hold -D$fault 1
done
check wake '' 0
for fault in NO_READER_FENCE NO_DAEMON_FENCE; do
	check wake -D$fault 1
done
check wake -DDOORBELL 0
for fault in NO_READER_FENCE NO_DAEMON_FENCE RESET_AFTER_ANNOUNCING DRAIN_AFTER_WRITE; do
	check wake "-DDOORBELL -D$fault" 1
done
echo "models: $passed passed, 0 failed"
