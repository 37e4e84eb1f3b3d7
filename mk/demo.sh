#!/bin/sh
# Runs the simulated camera with two readers, and saves pictures into BUILD/demo.
set -eu

build=$1
STEREOD_DIR=$(mktemp -d)
export STEREOD_DIR

# Small enough for depth to keep up on a slow board, also where it has no vector kernels.
downscale=4
! grep -qwE 'avx2|asimd' /proc/cpuinfo || downscale=1
"$build/stereod" --set camera.source=sim --set camera.width=640 --set camera.height=400 \
	--set depth.downscale=$downscale &
daemon=$!
trap 'kill $daemon 2>/dev/null; wait; rm -rf "$STEREOD_DIR"' EXIT
trap 'exit 130' INT TERM
until "$build/stereoctl" cat --count 1 >/dev/null 2>&1; do
	kill -0 $daemon
	sleep 0.05
done

echo "Two readers, of the raw pair and of depth; latency is from capture to the reader:"
"$build/stereoctl" watch --seconds 3 &
raw=$!
"$build/stereoctl" watch --seconds 3 --stream depth
wait $raw

echo "Saving pictures:"
"$build/stereoctl" snap "$build/demo"
"$build/stereoctl" snap "$build/demo" --stream depth
