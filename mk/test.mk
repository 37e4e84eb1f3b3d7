# The tests and the other lanes of .ci/run; docs/testing.md describes them.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(B)/tests/%,$(wildcard tests/unit/test_*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/*.c))
KERNEL_SOURCES := $(filter-out %_stage.c %/color_input.c,$(filter daemon/unpack/% daemon/rect/% daemon/depth/% \
	daemon/color/% \
	$(addprefix daemon/base/,util.c cpu.c error.c text.c unicode.c thread.c) \
	$(addprefix client/formats/,lens_model.c matrix.c),$(DAEMON_SOURCES)))

TEST_PYTHON = STEREOD_BUILD=$(B) LD_LIBRARY_PATH=$(abspath $(PLAIN)) PYTHONDONTWRITEBYTECODE=1 \
	PYTHONPATH=$(CURDIR)/tests:$(CURDIR)/client/python $(PYTHON)
PYTEST = $(TEST_PYTHON) -m pytest -q $(PYTEST_FLAGS)

$(B)/obj/tests/%.o: FLAGS := $(DAEMON_FLAGS)

$(B)/daemon.a: $(call objects,$(filter-out daemon/main.c,$(DAEMON_SOURCES)))
	$(archive)

$(B)/tests/test_%: $(B)/obj/tests/unit/test_%.o $(B)/daemon.a $(B)/libstereod.a
	$(call link,$(DAEMON_LIBS) -lcmocka)

$(B)/tests/check_kernels: $(call objects,tests/unit/check_kernels.c $(KERNEL_SOURCES))
	$(call link,-lm)

SYSTEM_PROGRAMS := $(patsubst tests/system/%.c,$(B)/tests/%,$(wildcard tests/system/*.c))
$(SYSTEM_PROGRAMS): $(B)/tests/%: $(B)/obj/tests/system/%.o $(B)/libstereod.a
	$(call link)

.PHONY: test test-programs test-unit test-system test-peers test-cross test-sanitize test-model \
	test-calibrate test-mutants test-compat test-vm test-guide fuzz soak bench lint check-abi check-deb

test-programs: all $(UNIT_TESTS) $(B)/tests/check_kernels $(SYSTEM_PROGRAMS)

test:
	@+$(SUBMAKE) test-programs
	@+$(MAKE) test-unit
	@+$(MAKE) test-system

test-unit: test-programs
	@set -e; for test in $(UNIT_TESTS) $(B)/tests/check_kernels; do $$test; done

# Most of them wait for frames, so two run at once. Under a sanitizer, one keeps a core busy.
test-system: test-programs
	$(PYTEST) $(if $(STEREOD_SANITIZED),,-n 2) tests/system

test-calibrate:
	@+$(SUBMAKE) all
	$(PYTEST) tests/calibrate

soak:
	@+$(SUBMAKE) test-programs
	$(PYTEST) -s tests/system/soak.py

# ---- Other builds of the same code ----

SANITIZE = $(SUBMAKE) B=$(B)/$1 PLAIN=$(B) HOT= CFLAGS='-O1 -g -fno-sanitize-recover=all $2'
test-sanitize: export STEREOD_SANITIZED := 1
test-sanitize: export TSAN_OPTIONS := halt_on_error=1
test-sanitize:
	@+$(SUBMAKE) all
	@+$(call SANITIZE,asan,-fsanitize=address -fsanitize=undefined) test
	@+$(call SANITIZE,tsan,-fsanitize=thread -Wno-tsan) PYTEST_FLAGS='-m threads' test-system

cross = $(SUBMAKE) B=$(B)/$1 CC=$1-gcc AR=$1-ar LDFLAGS=-static WERROR=1 CFLAGS='$(CFLAGS) -Wno-psabi'
test-cross:
	@+$(SUBMAKE) test-programs
	@+$(call cross,aarch64-linux-gnu) $(B)/aarch64-linux-gnu/tests/check_kernels
	@+$(call cross,arm-linux-gnueabihf) $(B)/arm-linux-gnueabihf/libstereod.a
	@+$(call cross,i686-linux-gnu) $(B)/i686-linux-gnu/tests/probe
	@+$(SUBMAKE) B=$(B)/gcc-11 CC=gcc-11 WERROR=1 all $(B)/gcc-11/tests/check_kernels
	qemu-aarch64 $(B)/aarch64-linux-gnu/tests/check_kernels
	qemu-x86_64 -cpu core2duo $(B)/tests/check_kernels
	$(B)/gcc-11/tests/check_kernels
	STEREOD_PROBE_32=$(B)/i686-linux-gnu/tests/probe $(PYTEST) tests/system -k 32_bit
	$(PYTEST) tests/platforms

test-mutants:
	@+$(SUBMAKE) test-programs
	$(PYTEST) tests/model/mutants.py

test-model:
	tests/model/run.sh $(B)/model

FUZZ_SECONDS ?= 120
$(B)/tests/fuzz_%: $(B)/obj/tests/fuzz/%.o $(B)/daemon.a $(B)/libstereod.a
	$(call link,-fsanitize=fuzzer $(DAEMON_LIBS))

fuzz:
	@+$(SUBMAKE) all
	@+$(call SANITIZE,fuzz,-fsanitize=address -fsanitize=undefined -fsanitize=fuzzer-no-link) \
		CC=clang $(FUZZERS:%=$(B)/fuzz/tests/fuzz_%)
	$(TEST_PYTHON) tests/fuzz/run.py $(FUZZ_SECONDS) $(FUZZERS)

# ---- Against what has been released ----

RELEASES := df6175b
$(B)/released/%/build/stereod:
	tests/compat/build.sh $* $(B)/released/$*

test-compat:
	@+$(SUBMAKE) test-programs $(RELEASES:%=$(B)/released/%/build/stereod)
	STEREOD_RELEASES='$(RELEASES)' $(PYTEST) tests/compat

# ---- Against other people's software ----

$(B)/tests/dds_listener: tests/peers/dds_listener.cpp
	$(call say,CXX)
	$(Q)mkdir -p $(@D) && $(CXX) -std=c++17 -O1 -Wall -Wextra $< -lfastrtps -lfastcdr -pthread -o $@

$(B)/node/node_modules: tests/peers/package.json tests/peers/package-lock.json
	mkdir -p $(@D) && cp $^ $(@D) && cd $(@D) && npm ci --silent --ignore-scripts
	@touch $@

test-peers:
	@+$(SUBMAKE) test-programs $(B)/tests/dds_listener $(B)/node/node_modules
	$(PYTEST) tests/peers

$(B)/tests/usb_camera: $(call objects,$(wildcard tests/vm/camera/*.c))
	$(call link,-lz)

.PHONY: vm-modules
vm-modules:
	tests/vm/csi/build.sh $(B) linux-image-amd64

test-vm:
	@+$(SUBMAKE) vm-modules all deb $(B)/tests/usb_camera $(B)/tests/probe
	@+$(SUBMAKE) -j2 -O vm-default-kernel vm-newer-kernel vm-csi

# Each machine keeps about one core busy. The newer kernel differs only in a D435's metadata, and
# leaves its core to the bare sensors long before the first machine has finished.
.PHONY: vm-default-kernel vm-newer-kernel vm-csi
CSI_TESTS := tests/vm/test_csi.py
vm-default-kernel:
	tests/vm/run.sh $(B) linux-image-amd64 $(filter-out $(CSI_TESTS),$(sort $(wildcard tests/vm/test_*.py)))

vm-csi:
	tests/vm/run.sh $(B) linux-image-amd64 $(CSI_TESTS)

NEWER_KERNEL := linux-image-6.12-amd64
vm-newer-kernel:
	@if apt-cache show $(NEWER_KERNEL) >/dev/null 2>&1; then \
		tests/vm/run.sh $(B) $(NEWER_KERNEL) tests/vm/test_with_metadata.py; \
	else \
		echo "SKIPPED: apt has no $(NEWER_KERNEL); add bookworm-security to its sources"; \
	fi

test-guide:
	@+$(SUBMAKE) all deb $(B)/tests/usb_camera
	PYTHONPATH=tests/calibrate $(PYTHON) -B tests/vm/guide/pictures.py $(B)/vm/guide
	tests/vm/run.sh $(B) linux-image-amd64 -s tests/vm/guide/test_guide.py

$(B)/obj/tests/bench/%.o: HOT := -O3
$(B)/tests/bench_unpack: $(call objects,tests/bench/unpack.c tests/bench/plain.c) $(B)/daemon.a
	$(call link)

$(B)/tests/bench_jpeg: $(B)/obj/tests/bench/jpeg.o $(B)/daemon.a
	$(call link,$(DAEMON_LIBS))

ICEORYX_FLAGS := $(addprefix -isystem ,$(wildcard /usr/include/iceoryx/v2*))
$(B)/obj/tests/bench/wake/%.o: FLAGS := $(DAEMON_FLAGS) -Itests/bench $(ICEORYX_FLAGS)
$(B)/tests/bench_wake: $(call objects,$(wildcard tests/bench/wake/*.c)) $(B)/daemon.a $(B)/libstereod.a
	$(call link,$(DAEMON_LIBS) -liceoryx_binding_c -lzmq)

$(B)/kernels.so: $(call objects,tests/bench/kernels.c $(KERNEL_SOURCES))
	$(call link,-shared -lm)

bench:
	@+$(SUBMAKE) all $(B)/tests/bench_unpack $(B)/tests/bench_jpeg $(B)/tests/bench_wake
	@+$(SUBMAKE) B=$(B)/pic CFLAGS='$(CFLAGS) -fPIC' $(B)/pic/kernels.so
	$(TEST_PYTHON) tests/bench/bench.py $(PARTS)

# ---- Static checks ----

tree = $(shell find $1 -type f \( $(foreach name,$2,-name '$(name)' -o) -false \) -not -path '*/build/*')
TIDY_FLAGS = -std=c11 $(DEFINES) $(WARNINGS) -Iclient/include

$(B)/tidy/daemon/% $(B)/tidy/tests/%: FLAGS := $(DAEMON_FLAGS) -Itests/bench $(ICEORYX_FLAGS)
$(B)/tidy/client/%: FLAGS := $(CTL_FLAGS) $(ROS_FLAGS)
$(B)/tidy/%_neon.c: FLAGS := -Idaemon --target=aarch64-linux-gnu
$(B)/tidy/%.c: %.c .clang-tidy $(call tree,daemon client tests,*.h) | $(B)/gen/page.inc $(B)/gen/messages.c
	$(Q)clang-tidy --quiet $< -- $(TIDY_FLAGS) $(FLAGS) $(call isa_flags,$<) 2>/dev/null
	$(Q)mkdir -p $(@D) && touch $@

# The kernel module needs the kernel's headers and flags; its own build makes warnings errors.
TIDY_SOURCES = $(filter-out tests/vm/csi/module/%,$(call tree,daemon client tests,*.c))

lint:
	@clang-format --dry-run --Werror $(call tree,daemon client tests,*.c *.h *.cpp)
	@+$(SUBMAKE) -s -k $(addprefix $(B)/tidy/,$(TIDY_SOURCES))
	clang-tidy --quiet tests/peers/dds_listener.cpp -- -std=c++17 2>/dev/null
	$(PYTHON) -m flake8 . client/python/stereod-calibrate.in
	$(PYTHON) -m mypy client/python/stereod
	shellcheck .ci/run $(call tree,mk client tests debian,*.sh *.bash *.postinst *.prerm *.postrm)
	@+$(SUBMAKE) B=$(B)/strict WERROR=1 all
	@+$(SUBMAKE) B=$(B)/clang CC=clang WERROR=1 all

check-abi:
	@+$(SUBMAKE) $(B)/libstereod.so
	tests/abi/check.sh $(B)

check-deb:
	@+$(MAKE) deb
	lintian --allow-root --fail-on error,warning,info --display-info $(B)/deb/*.changes
