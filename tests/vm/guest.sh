#!/bin/bash
# Inside the virtual machine: installs the packages as a user would, and runs the tests.
set -e
trap 'echo $? >/mnt/out/status; journalctl --no-pager >/mnt/out/journal.log' EXIT

cd /mnt/build/deb
dpkg --no-triggers -i {libstereod1,python3-stereod,stereod,stereod-ros2}_*.deb >/mnt/out/dpkg.log
# Only now, so that the service has started with no video driver loaded.
modprobe -a vhci-hcd uvcvideo
export STEREOD_BUILD=/opt/stereod PYTHONPATH=/mnt/source/tests PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
# A copy, since the service's tests end by removing the package.
mkdir "$STEREOD_BUILD" && cp /usr/bin/stereo{d,ctl} "$STEREOD_BUILD"
cd /mnt/source
xargs -a /mnt/out/flags /usr/bin/python3 -m pytest -v --color=no --tb=short \
	tests/vm/test_service.py tests/vm/test_usb.py tests/vm/test_vivid.py
