stereod-calibrate(1)

# NAME

stereod-calibrate - make or convert a stereo calibration for stereod

# SYNOPSIS

*stereod-calibrate board* *--board* _9x6_ *--square-mm* _N_ *--out* _FILE_

*stereod-calibrate run* *--board* _9x6_ *--square-mm* _N_ *--out* _DIR_
\[*--camera* _NAME_ | *--images* _FOLDER_] [*--set* _KEY_=_VALUE_]...
\[*--listen* [_ADDRESS_:]_PORT_]

*stereod-calibrate import* _FILE_... *--out* _DIR_ [*--baseline-mm* _N_]
\[*--size* _WxH_] [*--cameras* _LEFT_,_RIGHT_] [*--model* _MODEL_]

# DESCRIPTION

*board* writes a chessboard to print at true size, as PDF, SVG or PNG by the
ending of _FILE_.

*run* calibrates from views of that board. From a live camera it takes a view
whenever the board is still and somewhere new, gives advice in the terminal and
on a web page, and finishes by itself. Ctrl-C finishes with the views so far. It
leaves _DIR/report.html_, or _DIR/refused.html_ if the result is too poor to use.
A result that is usable but weak is written, with a warning that says which
views to add. ChArUco and circle boards are not supported.

*import* converts the files of one calibration from another program. A _FILE_ may
also be a folder or an archive. It says what it had to guess.

*run* and *import* write _DIR/left.yaml_ and _DIR/right.yaml_, a ROS pair with the
physically left eye first, and print the lines for *stereod.conf*(5). An earlier
pair is kept, with a number after its names.

# OPTIONS

*--board* _COLUMNSxROWS_
	The board's inner corners, where four squares meet.

*--square-mm* _N_
	The side of a square, as measured on the print.

*--camera* _NAME_
	The daemon to read. The default is _default_.

*--images* _FOLDER_ | _LEFT_,_RIGHT_
	Pictures to read instead; up to 300 pairs. _FOLDER_ has a folder for each eye,
	files with the eye in their names, or side-by-side pictures. _LEFT_ and
	_RIGHT_ are folders, or patterns such as _left\*.png_. *stereod*(8) pairs and
	decodes them as it does for the source _images:_. TIFF is read too.

*--set* _KEY_=_VALUE_
	_camera.layout_ or _camera.max_skew_ms_ for those pictures, as in
	*stereod.conf*(5).

*--listen* [_ADDRESS_:]_PORT_
	Where to serve the page. The default is 127.0.0.1:8081, or any free port if
	that is taken. The page has no password.

*--baseline-mm* _N_
	The distance between the lenses, in place of the file's.

*--size* _WxH_
	The size of one eye. It scales the calibration, chooses among a file's sizes,
	or states the size of a file that has none.

*--cameras* _LEFT_,_RIGHT_
	Which two cameras, where a file has more: as in _cam1,cam2_ or _2,3_.

*--model* _plumb_bob_ | _equidistant_
	The lens model, where a file has four distortion terms and names none.

# EXIT STATUS

0 on success, 1 if the input or the result is refused, and 2 for a wrong command
line.

# SEE ALSO

*stereod*(8), *stereoctl*(1), _/usr/share/doc/stereod/calibration.md_
