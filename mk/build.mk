# The programs and the library.

ARCH := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))
Q := $(if $(V),,@)
say = $(if $(V),,@printf '  %-4s %s\n' $1 $@)

# Callbacks have their signatures chosen for them, so unused parameters are no news.
WARNINGS := -Wall -Wextra -Wshadow -Wvla -Wundef -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wwrite-strings -Wno-unused-parameter -Wno-format-nonliteral \
	$(if $(WERROR),-Werror)
DEFINES := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"'
OWN_CFLAGS = -std=c11 $(DEFINES) $(WARNINGS) -Iclient/include $(FLAGS)

package = $(shell $(PKG_CONFIG) $1 2>/dev/null)
have = $(shell $(PKG_CONFIG) --exists $1 2>/dev/null && echo yes)
have_header = $(shell $(CC) $(CPPFLAGS) -E -include $1 -x c /dev/null >/dev/null 2>&1 && echo yes)
have_program = $(shell command -v $1)
sources = $(sort $(shell find $1 -name '*.c'))
objects = $(patsubst %.c,$(B)/obj/%.o,$1)

# A file named for an instruction set is built only where that exists, and is chosen at run time.
ISAS_x86_64 := ssse3 avx2 avx512
ISAS_aarch64 := neon
FOREIGN := $(foreach isa,$(filter-out $(ISAS_$(ARCH)),$(ISAS_x86_64) $(ISAS_aarch64)),%_$(isa).c)
FLAGS_ssse3 := -mssse3
FLAGS_avx2 := -mavx2 -mbmi -mbmi2 -mpopcnt
FLAGS_avx512 := $(FLAGS_avx2) -mavx512bw -mavx512vl -mavx512vbmi -mavx512bitalg
isa_flags = $(FLAGS_$(lastword $(subst _, ,$(basename $(notdir $1)))))

FORMAT_SOURCES := $(call sources,client/formats)

DAEMON_PACKAGES := libv4l2 libevent_core libsystemd yaml-0.1 libjpeg libpng zlib libzstd liblz4
DAEMON_SOURCES := $(filter-out $(FOREIGN),$(call sources,daemon)) $(filter-out %/ros.c,$(FORMAT_SOURCES))
DAEMON_FLAGS := -Idaemon -Iclient -Iclient/lib $(call package,--cflags $(DAEMON_PACKAGES))
# iniparser 4.1 has no pkg-config file.
DAEMON_LIBS := $(call package,--libs $(DAEMON_PACKAGES)) -liniparser -lm

CTL_PACKAGES := json-c libpng libzstd zlib libevent_extra libevent_core
CTL_FLAGS := -Iclient -Iclient/stereoctl -I$(B)/gen $(call package,--cflags $(CTL_PACKAGES))
CTL_LIBS := $(call package,--libs $(CTL_PACKAGES)) -lm

include mk/cyclone.mk
ROS_FLAGS := -Iclient -isystem $(B)/gen $(CYCLONE_FLAGS)

LIB_OBJECTS := $(call objects,$(call sources,client/lib))
SONAME := libstereod.so.$(SOVERSION)
LIBRARIES := $(B)/libstereod.a $(B)/libstereod.so
EXAMPLES := $(patsubst client/%.c,$(B)/%,$(call sources,client/examples))

HAVE_stereod := $(and $(call have,$(DAEMON_PACKAGES)),$(call have_header,iniparser/iniparser.h))
HAVE_stereoctl := $(call have,$(CTL_PACKAGES))
HAVE_stereod-ros2 := $(if $(IDLC),yes)
ALL_PROGRAMS := stereod stereoctl stereod-ros2
PROGRAMS := $(foreach program,$(ALL_PROGRAMS),$(if $(HAVE_$(program)),$(program)))
MISSING := $(filter-out $(PROGRAMS) stereod-ros2,$(ALL_PROGRAMS))
MANUALS := $(if $(call have_program,scdoc),$(patsubst docs/%.scd,$(B)/%,\
	$(filter-out $(if $(IDLC),,%ros2.1.scd),$(wildcard docs/man/*.scd))))

.PHONY: all
all: $(LIBRARIES) $(EXAMPLES) $(PROGRAMS:%=$(B)/%) $(B)/stereod-calibrate $(MANUALS)
	$(if $(MISSING),@echo 'Not built for lack of libraries: $(MISSING); "make deps" installs them.')
	$(if $(IDLC),,@echo '$(WHY_NO_BRIDGE)')

$(B)/obj/daemon/%.o: FLAGS := $(DAEMON_FLAGS)
$(B)/obj/client/formats/%.o: FLAGS := -Iclient
$(B)/obj/client/lib/%.o: FLAGS := -fPIC
$(B)/obj/client/stereoctl/%.o: FLAGS := $(CTL_FLAGS)
$(B)/obj/client/ros2/%.o: FLAGS := $(ROS_FLAGS)
$(B)/obj/$(B)/gen/%.o: FLAGS := $(ROS_FLAGS) -w

# These have loops over pixels that count on the vectoriser, whatever CFLAGS says.
$(addprefix $(B)/obj/,daemon/unpack/%.o daemon/rect/%.o daemon/depth/%.o daemon/color/%.o \
	daemon/source/mjpeg/%.o daemon/source/feed/%.o daemon/source/mcap/%.o daemon/source/images/%.o \
	daemon/source/picture/%.o client/formats/%.o client/stereoctl/%.o client/ros2/%.o): HOT := -O3

$(B)/obj/%.o: %.c
	$(call say,CC)
	$(Q)mkdir -p $(@D)
	$(Q)$(CC) $(OWN_CFLAGS) $(call isa_flags,$<) $(CPPFLAGS) $(CFLAGS) $(HOT) -MMD -MP -c $< -o $@

-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)

# Before glibc 2.34, threads and shm_open() are in libraries of their own.
define link
$(call say,LD)
$(Q)mkdir -p $(@D)
$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $(filter %.o %.a,$^) -Wl,--as-needed $1 -pthread -lrt -o $@
endef

define archive
$(call say,AR)
$(Q)rm -f $@ && $(AR) rcs $@ $^
endef

$(B)/stereod: $(call objects,$(DAEMON_SOURCES))
	$(call link,$(DAEMON_LIBS))

$(B)/libstereod.a: $(LIB_OBJECTS)
	$(archive)

$(B)/libstereod.so.$(VERSION): $(LIB_OBJECTS) client/lib/libstereod.map
	$(call link,-shared -Xlinker -soname=$(SONAME) -Xlinker --version-script=$(filter %.map,$^))

$(B)/libstereod.so: $(B)/libstereod.so.$(VERSION)
	$(Q)ln -sf $(<F) $(B)/$(SONAME) && ln -sf $(SONAME) $@

# Our own programs link it statically, so they run from the build folder or any prefix.
$(B)/stereoctl: $(call objects,$(call sources,client/stereoctl) $(FORMAT_SOURCES)) $(B)/libstereod.a
	$(call link,$(CTL_LIBS))

$(B)/stereod-ros2: $(call objects,$(call sources,client/ros2) $(FORMAT_SOURCES) $(B)/gen/messages.c) \
		$(B)/libstereod.a
	$(call link,$(CYCLONE_LIBS) -lm)

# Python always loads the plain library, since a sanitized one needs its runtime loaded first.
PLAIN ?= $(B)

# Prints the command for the folder $1, with the Python package in $2 and the library in $3.
launcher = sed -e 's|@PYTHON@|$(PYTHON)|' \
	-e "s|@TO_PACKAGE@|$$(realpath -ms --relative-to='$1' '$2')|" \
	-e "s|@TO_LIBRARY@|$$(realpath -ms --relative-to='$1' '$3')|" client/python/stereod-calibrate.in

$(B)/stereod-calibrate: client/python/stereod-calibrate.in | $(B)/libstereod.so
	$(call say,GEN)
	$(Q)$(call launcher,$(realpath $(B)),$(realpath client/python),$(realpath $(PLAIN))) > $@ && chmod +x $@

$(B)/examples/%: $(B)/obj/client/examples/%.o $(B)/libstereod.a
	$(call link)

$(B)/obj/client/stereoctl/view/view.o: $(B)/gen/page.inc
$(B)/gen/page.inc: client/stereoctl/view/page.html
	$(call say,GEN)
	$(Q)mkdir -p $(@D) && od -An -v -tu1 $< | sed 's/[0-9]\+/&,/g' > $@

# Without XTypes information, so that subscribers match by the type name, as ROS 2 expects.
$(call objects,$(call sources,client/ros2)): $(B)/gen/messages.c
$(B)/gen/messages.c: client/ros2/messages.idl
	$(call say,IDL)
	$(Q)mkdir -p $(@D) && cd $(@D) && $(IDLC) -t $(abspath $<)

$(B)/man/%: docs/man/%.scd
	$(call say,MAN)
	$(Q)mkdir -p $(@D) && scdoc < $< > $@
