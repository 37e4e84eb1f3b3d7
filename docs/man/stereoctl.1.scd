stereoctl(1)

# NAME

stereoctl - read from and control a stereod camera

# SYNOPSIS

*stereoctl* _COMMAND_ [*--camera* _NAME_] [_OPTION_]...

# COMMANDS

Those that read frames take *--stream* _raw_|_rect_|_depth_|_confidence_|_color_.
With *--set* _SECTION.KEY=VALUE_, which may be repeated, they do not read a running
daemon but start one of their own with those settings, and end it afterwards.

*list*
	The running daemons.

*devices*
	The ports of bare sensors and the video devices, with their modes. No daemon
	has to run.

*status* [*--json*]
	State, mode, drops by cause, the nearest depth, time for each stage, and the
	readers. It warns when depth cannot keep up.

*watch* [*--count* _N_] [*--seconds* _S_]
	Once a second: the rate, the latency from the daemon getting a frame, and the
	time from publication to waking.

*cat* [*--count* _N_] [*--y4m*]
	Every frame to stdout, whole or not at all: each plane in turn, 16-bit
	little-endian, without padding. *--y4m* writes 8-bit video instead, of the
	eyes side by side, of color, of depth as hues or of confidence in grey.
	Missed frames are reported on stderr, as by *record*.

*snap* _DIR_
	Saves _left.png_ and _right.png_, widened to 16 bits, and in colour for a
	Bayer camera. For depth: _depth.png_ (millimetres), _disparity.pfm_ (+inf is
	unknown), _preview.png_ and _cloud.ply_, which has colours if the live source
	has. For confidence: _confidence.png_, in 8 bits. For color: _color.png_.

*check*
	Rectifies a live frame with its calibration, and says _ok_, _wrong_ or
	_unknown_ of three things, each with its remedy. _eyes_: whether they are
	swapped, or one is upside down or mirrored. _rows_: the vertical disparity,
	which should be under 0.5 px and is found up to 128 px. _bits_: whether *bits*
	and *shift* fit. A blank, dark, striped or repeating scene gives _unknown_,
	and so does a calibration that the daemon refused, with its reason.
	Without a calibration the order of the eyes is _unknown_ too, unless the
	camera itself rectifies, since toed-in cameras look like swapped ones.

*control* [*--json*] [_NAME_[=_VALUE_]]...
	Lists, reads or sets controls. A value lasts through replugs, until the
	daemon reloads or restarts.

*record* [*--count* _N_] [*--seconds* _S_] [*--zstd*] [*--force*] _FILE.mcap_
	Records one stream, or a list such as *--stream* _raw,depth_, until the limit
	or Ctrl-C. Every missed frame is counted, including captures that the stream
	left out.

*view* [*--listen* [_ADDRESS_:]_PORT_]
	Serves a read-only live view, by default at 127.0.0.1:8080.

# SIGNALS

SIGINT, SIGTERM and SIGHUP make *record*, *cat*, *snap*, *watch* and *view* finish
their output and end; under *nohup*(1), SIGHUP is ignored. A second SIGINT or
SIGTERM ends them at once.

# ENVIRONMENT

*STEREOD_DIR*
	The folder of the daemons' sockets; see *stereod*(8).

# EXIT STATUS

0 on success, 2 for a bad command line, and 1 for any other failure, which
includes a *check* that finds a fault or cannot tell. If the source has failed for
good, *record*, *cat*, *snap* and *watch* finish their output, give the cause and
exit with 1.

# SEE ALSO

*stereod*(8), *stereod.conf*(5)
