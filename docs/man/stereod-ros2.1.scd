stereod-ros2(1)

# NAME

stereod-ros2 - publish a stereod camera as ROS 2 topics

# SYNOPSIS

*stereod-ros2* [*--camera* _NAME_] [*--namespace* _/PATH_]

# DESCRIPTION

Publishes _image_raw_, _image_rect_ and _camera_info_ under _left/_ and _right/_,
_left/image_rect_color_, _image_rect_raw_, _confidence_ and _camera_info_ under
_depth/_, and _points_. It reads a stream only while it has subscribers, and
needs no ROS installation.

# OPTIONS

*-c*, *--camera* _NAME_
	The daemon to read. The default is _default_.

*-n*, *--namespace* _/PATH_
	Where the topics go. The default is _/stereod/NAME_.

*-h*, *--help*, *-V*, *--version*
	Show help or the version.

# ENVIRONMENT

*ROS_DOMAIN_ID*
	The DDS domain, from 0 (the default) to 232.

*CYCLONEDDS_URI*
	Cyclone DDS's settings, such as the network interface.

_stereod-ros2@NAME.service_ reads these, and further arguments as *OPTIONS*, from
_/etc/stereod/NAME.ros2.env_.

# SEE ALSO

*stereod*(8)
