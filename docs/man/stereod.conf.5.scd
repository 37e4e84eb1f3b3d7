stereod.conf(5)

# NAME

stereod.conf - settings of the stereo camera daemon

# DESCRIPTION

The file has _[section]_ lines, _key = value_ lines, and comments that begin
with # or ;. Put a value that contains either in double quotes. Letter case does
not matter, nor do byte-order marks, UTF-16 or line ends. Paths are taken as
written, and relative ones start at the file's folder. An unknown or repeated
key is an error.

A file may have 256 KiB and 1000 settings, and a line 900 bytes. A path, with
the file's folder before it, may have 1023 bytes.

Every key is optional, and _auto_ unless a default is named.

# [camera]

*source*
	_auto_ (the one stereo node present, or else two like bare sensors or one of
	double width), a device path, _csi:BUS_INFO_ (a bare sensor's port, as
	*stereoctl devices* lists it), _sim_, _file:PATH_ (raw frames as
	*v4l2-ctl --stream-to* writes them), _images:LEFT,RIGHT_ (picture files,
	folders or patterns), _images:PATH_ (side-by-side pictures, or a folder with
	both eyes, such as EuRoC's or KITTI's) or _mcap:PATH_ (a recording, or a
	ROS 2 bag's folder).

*serial*
	The camera to take: its USB serial number, or the one on a RealSense's or
	ZED's label.

*right_source*
	The right eye's device or port, for one of them for each eye. The default is
	_none_.

*format*
	The pixel format on the wire, as *stereoctl devices* lists it: _Y12I_,
	_Y16I_, _Y8I_, _Y12_, _Y10_, _Y10P_, _BG12_, _GB12_, _BA12_, _RG12_, _BG10_,
	_GB10_, _BA10_, _RG10_, _BYR2_, _GB16_, _GR16_, _RG16_, _Y16_, _GREY_,
	_YUYV_, _Y12P_, _pBCC_, _pGCC_, _pgCC_, _pRCC_, _pBAA_, _pGAA_, _pgAA_,
	_pRAA_, _BA81_, _GBRG_, _GRBG_, _RGGB_, _UYVY_, _NV12_ or _MJPG_. A camera
	defaults to its best stereo format; or to _MJPG_, if that format is slower
	than *fps*, or than 15. Files default to _Y12I_.

*width*, *height*
	The frame's size on the wire, each from 1 to 8192, and at most 33554432
	pixels in all. Set both or neither. A camera defaults to its largest size,
	a bare sensor to its largest that reaches *fps*, or 30 fps, and _sim_ to
	1280x800.

*fps*
	Frames a second, from 0.01 to 100000. A camera defaults to its driver's rate,
	and files without times of their own to 25.

*layout*
	_interleaved_, _side-by-side_, _top-bottom_ or _mono_. If neither the format
	nor a profile tells, a frame at least 2.5 times as wide as high is
	side-by-side and any other is mono. _interleaved_ reads any format of two
	bytes a pixel as Y8I.

*eyes*
	_normal_ (as V4L2 defines the format) or _swapped_. With either, a calibration
	whose second camera is the left one is turned round, and not refused. A
	recording that was made with swapped eyes is not swapped again.

*rotate*
	The default is _0_. _180_ is for a camera that is mounted upside down: the
	pictures are rotated and the eyes change places. *eyes* and a calibration
	describe the camera as without this key, so neither changes when it is
	mounted anew. A recording that was made with _180_ is not rotated again.

*bits*
	How many bits of a sample are significant, from 1 to 16. For pictures, the
	depth to which they are scaled; 12 if unset.

*shift*
	How far to shift each sample right, from 0 to 15.

*stride*
	Bytes from one row to the next, from 1 to 65536.

*max_skew_ms*
	How far apart two nodes', topics' or pictures' times may be in a pair, from
	0.001 to 10000. The default is half the time between frames.

*timeout_ms*
	How long a source may give no usable frame before its state says so and a
	camera is restarted, from 100 to 86400000. The default is 3 s or five frames,
	whichever is longer.

*setup*
	For bare sensors that _auto_ or _csi:_ found. _auto_ sets the links and formats
	of their media-controller pipelines, and _keep_ uses them as they are.

*sync*
	For two such sensors. _auto_ keeps them in step by lengthening a frame now and
	then; _off_ is for a wired trigger.

*loop*
	Whether files repeat; the default is _yes_. With _no_, playback begins when
	the first reader waits for a frame, or a second after it has connected.

*topics*
	_LEFT,RIGHT_: the image topics of a recording to replay.

# [exposure]

*mode*
	_camera_ leaves exposure and gain to the camera and to *[controls]*. With
	_auto_ the daemon sets them, the same for both eyes, and turns the camera's own
	automation off. The default is _default_: that is _auto_ for a bare sensor that
	_auto_ or _csi:_ found, unless its exposure or gain is set as a control, and
	_camera_ for all else. Only a V4L2 camera is affected.

*max_us*
	The longest exposure, from 1 to 10000000 microseconds; beyond it the gain
	rises. The default is 90 % of the time between frames.

*target*
	The brightness to aim for, from 0.1 to 0.8 of the full scale. The default is
	0.35.

# [ring]

*slots*
	How many frames each stream keeps in shared memory, from 4 to 64. The
	default is 18, up to 32 for small frames, and fewer where _/dev/shm_ is
	small. There, the derived streams get down to half as many as _raw_.

*holds*
	How many frames one reader of any stream may keep at a time, from 1 to 16
	and at most half the slots. The default is 2.

# [controls]

Up to 64 camera controls, by the names that *stereoctl control* lists. They are
set in order whenever the camera is opened. A value is a number, _on_, _off_ or
the name of a menu item. A name or a value may have 63 bytes. Names from before
and after Linux 5.16 both work. Each control is put back as it was found when the
camera is closed, or when a reload removes it.

# [depth]

*calibration*
	One file, or two separated by a comma. The default is the source's own
	calibration, if it has one.

*cameras*
	Which two cameras of a Kalibr file are the left and the right eye, as in
	_cam1,cam2_. The default is the first two with like lenses.

*focal_px*
	The focal length in pixels, from 10 to 100000. With *baseline_mm* it stands in
	for a calibration, if the camera rectifies by itself; the principal point is
	then the middle.

*baseline_mm*
	The distance between the lenses, from 2 to 10000. Beside a calibration it
	replaces that one's baseline, also where a bag's Tx is missing or has the
	wrong sign.

*align*
	_auto_ (the default) measures how far the rows of the rectified eyes are
	apart, and turns the right eye to mend up to 8 pixels. _watch_ only measures,
	and _off_ does neither.

*disparities*
	The search range: a multiple of 16 from 16 to 256. The default is 128.

*downscale*
	A power of two from 1 to 4; the default is 1. The streams _depth_ and
	_confidence_ are that much smaller each way, and carry a calibration to
	match. Each step is about four times as fast, and the range stays.

*min_confidence*
	A pixel whose confidence is below this, from 0 to 255, has no depth. The
	default is 64; 0 keeps every match, including those that are made up.

*threads*
	Threads for matching, from 1 to 64. The default is one less than the cores,
	but at least 1 and at most 4.

# SEE ALSO

*stereod*(8), and the files for known cameras in _/usr/share/stereod/conf_.
