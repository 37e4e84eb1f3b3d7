# `make deps GOAL` installs what GOAL needs, and `make deps` what a full build does.

PACKAGES_demo := gcc libc6-dev pkgconf:pkg-config libv4l-dev libevent-dev libsystemd-dev \
	libiniparser-dev libyaml-dev libjpeg-dev libpng-dev zlib1g-dev libjson-c-dev libzstd-dev liblz4-dev
PACKAGES_all := $(PACKAGES_demo) +cyclonedds-dev +cyclonedds-tools scdoc
PACKAGES_calibrate := $(PACKAGES_demo) python3 python3-numpy python3-opencv python3-yaml
PACKAGES_install := $(PACKAGES_all)
PACKAGES_deb := $(PACKAGES_all) build-essential debhelper dh-python python3

PYTEST_PACKAGES := python3-pytest $(PACKAGES_calibrate)
BROWSER_PACKAGES := chromium chromium-driver python3-selenium
PACKAGES_test := $(PACKAGES_all) $(PYTEST_PACKAGES) libcmocka-dev g++ strace systemd \
	python3-pip python3-setuptools python3-wheel python3-dev python3-pytest-xdist
PACKAGES_test-peers := $(PACKAGES_test) $(BROWSER_PACKAGES) ffmpeg \
	libfastrtps-dev libfastcdr-dev iproute2 npm:npm zstd lz4 \
	python3-image-geometry python3-sensor-msgs
PACKAGES_test-calibrate := $(PACKAGES_test) $(BROWSER_PACKAGES) poppler-utils
PACKAGES_test-cross := $(PACKAGES_test) qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross \
	gcc-i686-linux-gnu libc6-dev-i386-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross gcc-11
PACKAGES_test-sanitize := $(PACKAGES_test)
PACKAGES_test-mutants := $(PACKAGES_test)
PACKAGES_test-compat := $(PACKAGES_test) git
PACKAGES_test-model := gcc libc6-dev spin
PACKAGES_test-vm := $(PACKAGES_deb) $(PYTEST_PACKAGES) qemu-system-x86 busybox-static cpio kmod \
	systemd udev dbus v4l-utils util-linux xz-utils libelf1
PACKAGES_test-guide := $(PACKAGES_test-vm) sudo
PACKAGES_fuzz := $(PACKAGES_all) $(PYTEST_PACKAGES) clang libclang-rt-14-dev
PACKAGES_soak := $(PACKAGES_test)
PACKAGES_bench := $(PACKAGES_demo) $(PYTEST_PACKAGES) python3-matplotlib strace \
	libiceoryx-binding-c-dev iceoryx libzmq3-dev g++ libjpeg-turbo-progs
PACKAGES_lint := $(PACKAGES_test-peers) $(PACKAGES_test-cross) libiceoryx-binding-c-dev libzmq3-dev \
	clang clang-format clang-tidy flake8 mypy shellcheck
PACKAGES_check-abi := gcc libc6-dev gcc-i686-linux-gnu libc6-dev-i386-cross
PACKAGES_check-deb := $(PACKAGES_deb) lintian

GOALS := $(filter-out deps,$(MAKECMDGOALS))

# The goals get a make of their own, since this one would not see the new packages.
.PHONY: deps $(GOALS)
deps:
	@mk/deps.sh $(sort $(foreach goal,$(or $(FOR),$(GOALS),all),$(PACKAGES_$(goal))))
	$(if $(GOALS),@+$(MAKE) $(GOALS))

$(GOALS): deps
	@:
