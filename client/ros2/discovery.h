/*
 * Who may find the bridge. ROS's own layer acts on these variables, and DDS knows nothing of them.
 */
#pragma once

/*
 * Cyclone's configuration for ROS_LOCALHOST_ONLY, ROS_AUTOMATIC_DISCOVERY_RANGE and
 * ROS_STATIC_PEERS, followed by CYCLONEDDS_URI. The caller frees it. `reach` is set to words for
 * the log. Ends the program if they are wrong.
 */
char *discovery_config(const char **reach);
