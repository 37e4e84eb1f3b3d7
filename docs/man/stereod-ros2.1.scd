stereod-ros2(1)

# NAME

stereod-ros2 - make a stereod camera a ROS 2 node

# SYNOPSIS

*stereod-ros2* [_OPTION_]...

# DESCRIPTION

Publishes the eyes' images, colour, depth, confidence, disparity, point clouds,
their CameraInfo and _/tf_static_. It reads a stream only while it has
subscribers, and needs no ROS installation. _/usr/share/doc/stereod/ros2.md_
lists the topics and frames.

# OPTIONS

*-c*, *--camera* _NAME_
	The daemon to read. The default is _default_.

*-n*, *--namespace* _/PATH_
	Where the topics go, and the node's name. The default is _/stereod/NAME_.

*-d*, *--distro* _NAME_
	The ROS 2 distribution of the other nodes, such as _humble_ or _jazzy_. The
	default is *ROS_DISTRO*. Without either, the node is not listed in the graph.

*-8*, *--mono8*
	Send the eyes' images in 8 bits rather than 16.

*-m*, *--mid-exposure*
	Stamp each frame with the middle of its exposure, if the camera tells it.

*-h*, *--help*, *-V*, *--version*
	Show help or the version.

# ENVIRONMENT

*ROS_DOMAIN_ID*
	The DDS domain, from 0 (the default) to 232.

*ROS_LOCALHOST_ONLY*, *ROS_AUTOMATIC_DISCOVERY_RANGE*, *ROS_STATIC_PEERS*
	Which machines may find the node, as in ROS.

*CYCLONEDDS_URI*
	Cyclone DDS's settings, such as the network interface. They come last.

_stereod-ros2@NAME.service_ reads these, and further arguments as *OPTIONS*, from
_/etc/stereod/NAME.ros2.env_.

# SEE ALSO

*stereod*(8)
