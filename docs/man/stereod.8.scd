stereod(8)

# NAME

stereod - share a stereo camera with any number of processes

# SYNOPSIS

*stereod* [*--name* _NAME_] [*--config* _FILE_] [*--set* _SECTION.KEY=VALUE_]... [*--check*]

# DESCRIPTION

stereod captures a V4L2 stereo camera, splits each frame into left and right
16-bit planes, and publishes them in shared memory as the stream _raw_. Given a
calibration, it computes _rect_, _depth_ and _confidence_ while they have
readers, and likewise _color_ for a camera that has it. It stays up while the
camera is absent and resumes by itself.

It normally runs as _stereod@NAME.service_. Members of the group _stereod_ may
read that service's frames and set its camera's controls.

# OPTIONS

*-n*, *--name* _NAME_
	The name that readers ask for. The default is _default_.

*-c*, *--config* _FILE_
	Read settings from _FILE_; see *stereod.conf*(5). Without this, no file is
	read.

*-s*, *--set* _SECTION.KEY=VALUE_
	Override a setting.

*--check*
	Validate all that needs no camera, print the settings and exit.

*--pairs*
	Print the left and the right file of each pair that an _images:_ source
	would play, each ended by a NUL, and exit. A picture with both eyes is
	printed for both.

*--devices*
	List the ports of bare sensors with their modes, and the video devices with
	their stereo modes, and exit.

*-h*, *--help*, *-V*, *--version*
	Show help or the version.

# SIGNALS

SIGHUP reloads the settings, or keeps the old ones if the new are invalid or
their rings cannot fit.
SIGTERM and SIGINT stop the daemon.

# FILES

_NAME.sock_
	The socket. It is in *$STEREOD_DIR* if that is set, in _/run/stereod_ for
	root and the service, and otherwise in _$XDG_RUNTIME_DIR/stereod_.

_/etc/stereod/NAME.conf_
	The service's settings.

# EXIT STATUS

0 after a signal to stop, 2 for a bad command line, 78 for bad settings, and 1
for any other failure. With a socket from systemd, bad settings leave the daemon
waiting for a reload instead.

# SEE ALSO

*stereod.conf*(5), *stereoctl*(1), *libstereod*(3)
