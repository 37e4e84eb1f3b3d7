# `make help` lists the targets. Everything is built into $(B).

VERSION := 1.2.0
SOVERSION := 1

B ?= build
PREFIX ?= /usr/local
PKG_CONFIG ?= $(if $(shell command -v pkg-config),pkg-config,pkgconf)
# Debian's modules belong to this interpreter, which need not be first on the PATH.
PYTHON ?= /usr/bin/python3
CFLAGS ?= -O2 -g

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules --no-print-directory

ifeq ($(firstword $(MAKECMDGOALS)),deps)
include mk/deps.mk
else

# For a target that builds what it needs on all cores, whether or not it was given -j.
SUBMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

include mk/build.mk mk/install.mk mk/test.mk

.PHONY: calibrate demo clean help

calibrate:
	@+$(SUBMAKE) $(B)/stereod $(B)/stereod-calibrate

demo:
	@+$(SUBMAKE) $(B)/stereod $(B)/stereoctl
	@mk/demo.sh $(B)

clean:
	rm -rf $(B)

help:
	@echo 'make              build all that the installed libraries allow'
	@echo 'make deps [GOAL]  install the Debian packages that GOAL needs, then make it'
	@echo 'make calibrate    build $(B)/stereod-calibrate; with deps, install its OpenCV too'
	@echo 'make demo         run the simulated camera with readers, and save pictures'
	@echo 'make install      honours PREFIX and DESTDIR; uninstall undoes it'
	@echo 'make deb          build the Debian packages into $(B)/deb'
	@echo 'make test         unit and system tests'
	@echo 'make bench        speed, memory and accuracy beside iceoryx, ZeroMQ and OpenCV'
	@echo 'docs/testing.md   lists the slower lanes: test-vm, fuzz, soak, lint and others'

endif
