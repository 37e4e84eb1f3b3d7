# Finds a Cyclone DDS for the bridge: the system's, or else a ROS installation's.
# IDLC stays empty if there is none.

# The option -t came after 0.8, together with the settings that client/ros2/discovery.c writes.
idlc_is_recent = $(shell $1 -h 2>&1 | grep -q '^ *-t ' && echo yes)

ROS_PREFIXES ?= $(subst :, ,$(AMENT_PREFIX_PATH)) $(wildcard /opt/ros/*)
ros_libdir = $(patsubst %/libddsc.so,%,$(firstword $(wildcard $1/lib/*/libddsc.so $1/lib/libddsc.so)))
# Cyclone's own libraries, such as iceoryx, are in both folders.
ros_library_path = $(call ros_libdir,$1):$1/lib
ros_idlc = LD_LIBRARY_PATH=$(call ros_library_path,$1) $1/bin/idlc
ros_is_usable = $(and $(call ros_libdir,$1),$(call idlc_is_recent,$(call ros_idlc,$1)))

SYSTEM_CYCLONE := $(and $(call have,CycloneDDS),$(call idlc_is_recent,idlc))
ROS_CYCLONE := $(if $(SYSTEM_CYCLONE),,$(firstword \
	$(foreach prefix,$(ROS_PREFIXES),$(if $(call ros_is_usable,$(prefix)),$(prefix)))))

ifneq ($(SYSTEM_CYCLONE),)
IDLC := idlc
CYCLONE_FLAGS := $(call package,--cflags CycloneDDS)
CYCLONE_LIBS := $(call package,--libs CycloneDDS)
else ifneq ($(ROS_CYCLONE),)
IDLC := $(call ros_idlc,$(ROS_CYCLONE))
CYCLONE_FLAGS := -isystem $(ROS_CYCLONE)/include/CycloneDDS -isystem $(ROS_CYCLONE)/include
# The old kind of run path also holds for what Cyclone loads, so no setup.bash is needed.
CYCLONE_LIBS := -L$(call ros_libdir,$(ROS_CYCLONE)) -lddsc \
	-Xlinker --disable-new-dtags -Xlinker -rpath=$(call ros_library_path,$(ROS_CYCLONE))
endif

WHY_NO_BRIDGE := Not built: stereod-ros2, since Cyclone DDS \
	$(if $(call have_program,idlc),$(call package,--modversion CycloneDDS) is too old,is missing). \
	It needs 0.10: install cyclonedds-dev and cyclonedds-tools where they are that recent, and \
	otherwise the one of your ROS 2, such as ros-humble-cyclonedds.
