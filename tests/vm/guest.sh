#!/bin/bash
# Inside the virtual machine: runs the tests; for the service's, it installs the packages first.
set -e
trap 'echo $? >/mnt/out/status; journalctl --no-pager >/mnt/out/journal.log' EXIT

export PYTHONPATH=/mnt/source/tests:/mnt/source/tests/vm PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
if grep -q test_service /mnt/out/flags; then
	cd /mnt/build/deb
	dpkg --no-triggers -i {libstereod1,python3-stereod,stereod,stereod-ros2}_*.deb >/mnt/out/dpkg.log
	# A copy, since the service's tests end by removing the package.
	export STEREOD_BUILD=/opt/stereod
	mkdir "$STEREOD_BUILD" && cp /usr/bin/stereo{d,ctl} "$STEREOD_BUILD"
else
	export STEREOD_BUILD=/mnt/build LD_LIBRARY_PATH=/mnt/build
	PYTHONPATH+=:/mnt/source/client/python
fi
# The guide installs the packages itself, and has OpenCV to wait for.
! grep -q test_guide /mnt/out/flags || export STEREOD_PATIENCE=300
# Only now, so that the service has started with no video driver loaded.
modprobe -a vhci-hcd uvcvideo
cd /mnt/source
xargs -a /mnt/out/flags /usr/bin/python3 -m pytest -v --color=no --tb=short
