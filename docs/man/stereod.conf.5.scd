stereod.conf(5)

# NAME

stereod.conf - settings of the stereo camera daemon

# DESCRIPTION

The file has _[section]_ lines, _key = value_ lines, and comments that begin
with # or ;. Put a value that contains either in double quotes. Letter case does
not matter, nor do byte-order marks, UTF-16 or line ends. Paths are taken as
written, and relative ones start at the file's folder. An unknown or repeated key is an error.

Every key is optional, and _auto_ unless a default is named.

# [camera]

*source*
	_auto_ (the one stereo node present), a device path, _sim_, _file:PATH_ (raw
	frames as *v4l2-ctl --stream-to* writes them), _images:LEFT,RIGHT_ (picture
	files, folders or patterns), _images:PATH_ (side-by-side pictures, or a folder
	with both eyes, such as EuRoC's or KITTI's) or _mcap:PATH_ (a recording, or a
	ROS 2 bag's folder).

*serial*
	The camera to take: its USB serial number, or the one on a RealSense's or
	ZED's label.

*right_source*
	The right eye's device, for one node for each eye. The default is _none_.

*format*, *width*, *height*, *fps*
	The frame on the wire, as *stereoctl devices* lists it. A camera defaults to
	its best stereo format, at its largest size and the driver's rate; or _MJPG_,
	if that is slower than *fps*, or than 15. _sim_
	defaults to 1280x800, and files to Y12I at 25 fps. A side is at most 8192
	pixels, and a frame 33554432.

*layout*
	_interleaved_, _side-by-side_, _top-bottom_ or _mono_. If neither the format
	nor a profile tells, a frame at least 2.5 times as wide as high is
	side-by-side and any other is mono. _interleaved_ reads any format of two
	bytes a pixel as Y8I.

*eyes*
	_normal_ (as V4L2 defines the format) or _swapped_. With either, a calibration
	whose second camera is the left one is turned round, and not refused.

*bits*
	How many bits of a sample are significant, from 1 to 16.

*shift*
	How far to shift each sample right, from 0 to 15.

*stride*
	Bytes from one row to the next, up to 65536.

*max_skew_ms*
	How far apart two nodes', topics' or pictures' times may be in a pair. The
	default is half the time between frames.

*timeout_ms*
	How long a camera may be silent before it is restarted. The default is 3 s
	or five frames, whichever is longer.

*loop*
	Whether files repeat; the default is _yes_. With _no_, playback begins when
	the first reader connects.

*topics*
	_LEFT,RIGHT_: the image topics of a recording to replay.

# [exposure]

*mode*
	_camera_ (the default) leaves exposure and gain to the camera and to
	*[controls]*. With _auto_ the daemon sets them, the same for both eyes, and
	turns the camera's own automation off. Only a V4L2 camera is affected.

*max_us*
	The longest exposure, in microseconds; beyond it the gain rises. The default
	is 90 % of the time between frames.

*target*
	The brightness to aim for, from 0.1 to 0.8 of the full scale. The default is
	0.35.

# [ring]

*slots*
	Frames in each ring, from 4 to 64. The default is 18, up to 32 for small
	frames, and fewer where _/dev/shm_ is small. There, the derived streams get
	down to half as many as _raw_.

*holds*
	Frames that one reader of any stream may hold, from 1 to 16 and at most half
	the slots. The default is 2.

# [controls]

Up to 64 camera controls, by the names that *stereoctl control* lists. They are
set in order whenever the camera is opened. A value is a number, _on_, _off_ or
the name of a menu item.

# [depth]

*calibration*
	One file, or two separated by a comma. The default is the source's own
	calibration, if it has one.

*cameras*
	Which two cameras of a Kalibr file are the left and the right eye, as in
	_cam1,cam2_. The default is the first two with like lenses.

*focal_px*, *baseline_mm*
	Together, they stand in for a calibration if the camera rectifies by itself;
	the principal point is then the middle. Beside a calibration, *baseline_mm*
	replaces its baseline, also where a bag's Tx is missing or has the wrong sign.

*align*
	_auto_ (the default) measures how far the rows of the rectified eyes are
	apart, and turns the right eye to mend up to 8 pixels. _watch_ only measures,
	and _off_ does neither.

*disparities*
	The search range: a multiple of 16, up to 256. The default is 128.

*downscale*
	1 (the default), 2 or 4. The streams _depth_ and _confidence_ are that much
	smaller each way, and carry a calibration to match. Each step is about four
	times as fast, and the range stays.

*min_confidence*
	0 to 255. A pixel whose confidence is below it has no depth. The default is
	64; 0 keeps every match, including those that are made up.

*threads*
	Threads for matching. The default is one less than the cores, from 1 to 4.

# SEE ALSO

*stereod*(8), and the files for known cameras in _/usr/share/stereod/conf_.
