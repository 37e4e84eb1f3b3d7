"""`stereod-calibrate import`: other programs' calibrations, as a ROS pair."""
