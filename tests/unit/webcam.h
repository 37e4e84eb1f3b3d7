/* Two made-up webcams behind ioctl(), whose controls behave as uvcvideo's do. */
#pragma once

#include <errno.h>
#include <libv4l2.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/util.h"

enum {
	WHITE_AUTO,
	GAIN,
	FLIP, /* refuses to change during the stream */
	WHITE,
	MODE,
	EXPOSURE,
	PRIORITY,
	CONTROLS
};

#define MANUAL V4L2_EXPOSURE_MANUAL
#define AUTOMATIC V4L2_EXPOSURE_APERTURE_PRIORITY

/* In the order of their ids. The names are those from Linux 5.16 on, and those before. */
static const struct {
	uint32_t id;
	const char *names[2];
	int max, initial;
} webcam_controls[CONTROLS] = {
	{ V4L2_CID_AUTO_WHITE_BALANCE,
	  { "White Balance, Automatic", "White Balance Temperature, Auto" },
	  1,
	  1 },
	{ V4L2_CID_GAIN, { "Gain", "Gain" }, 255, 20 },
	{ V4L2_CID_HFLIP, { "Horizontal Flip", "Horizontal Flip" }, 1, 0 },
	{ V4L2_CID_WHITE_BALANCE_TEMPERATURE,
	  { "White Balance Temperature", "White Balance Temperature" },
	  6500,
	  4000 },
	{ V4L2_CID_EXPOSURE_AUTO, { "Auto Exposure", "Exposure, Auto" }, 3, AUTOMATIC },
	{ V4L2_CID_EXPOSURE_ABSOLUTE,
	  { "Exposure Time, Absolute", "Exposure (Absolute)" },
	  2047,
	  250 },
	{ V4L2_CID_EXPOSURE_AUTO_PRIORITY,
	  { "Exposure, Dynamic Framerate", "Exposure, Auto Priority" },
	  1,
	  1 },
};

static struct webcam {
	int node; /* a file that stands for it */
	char path[32];
	bool old_kernel, streaming;
	int failure; /* the errno of every transfer, if not 0 */
	unsigned control_count;
	int values[CONTROLS];
	unsigned transfers, flips[CONTROLS]; /* writes that changed a value */
	struct v4l2_pix_format format;
} webcams[2];

/* It comes back under the same path, with its initial values. */
static void webcam_plug(struct webcam *webcam)
{
	int node = memfd_create("webcam", 0);

	if (webcam->node) {
		dup2(node, webcam->node);
		close(node);
		node = webcam->node;
	}
	*webcam = (struct webcam){ .node = node,
		                   .control_count = CONTROLS,
		                   .format = { 64, 48, V4L2_PIX_FMT_YUYV, .bytesperline = 128 } };
	snprintf(webcam->path, sizeof(webcam->path), "/proc/self/fd/%d", node);
	for (unsigned i = 0; i < CONTROLS; i++)
		webcam->values[i] = webcam_controls[i].initial;
}

static int webcam_query(const struct webcam *webcam, struct v4l2_query_ext_ctrl *query)
{
	for (unsigned i = 0; i < webcam->control_count; i++) {
		if (webcam_controls[i].id <= (query->id & ~V4L2_CTRL_FLAG_NEXT_CTRL))
			continue;
		*query = (struct v4l2_query_ext_ctrl){
			.id = webcam_controls[i].id,
			.type = i == MODE ? V4L2_CTRL_TYPE_MENU : V4L2_CTRL_TYPE_INTEGER,
			.maximum = webcam_controls[i].max,
			.step = 1,
		};
		snprintf(query->name, sizeof(query->name), "%s",
		         webcam_controls[i].names[webcam->old_kernel]);
		return 0;
	}
	return EINVAL;
}

static int webcam_transfer(struct webcam *webcam, struct v4l2_ext_control *item, bool writing)
{
	unsigned i = 0;

	while (i < CONTROLS - 1 && webcam_controls[i].id != item->id)
		i++;
	webcam->transfers++;
	if (webcam->failure)
		return webcam->failure;
	if (writing && ((i == EXPOSURE && webcam->values[MODE] != MANUAL) ||
	                (i == WHITE && webcam->values[WHITE_AUTO])))
		return EACCES;
	if (writing && i == FLIP && webcam->streaming)
		return EBUSY;
	if (writing) {
		webcam->flips[i] += webcam->values[i] != item->value;
		webcam->values[i] = item->value;
	}
	item->value = webcam->values[i];
	return 0;
}

static int webcam_answer(struct webcam *webcam, unsigned long request, void *argument)
{
	struct v4l2_querymenu *item = argument;
	struct v4l2_fmtdesc *entry = argument;

	switch (request) {
	case VIDIOC_QUERYCAP:
		((struct v4l2_capability *)argument)->capabilities =
			V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
		return 0;
	case VIDIOC_ENUM_FMT:
		entry->pixelformat = webcam->format.pixelformat;
		return entry->index ? EINVAL : 0;
	case VIDIOC_G_FMT:
	case VIDIOC_S_FMT:
		((struct v4l2_format *)argument)->fmt.pix = webcam->format;
		return 0;
	case VIDIOC_STREAMOFF:
		webcam->streaming = false;
		return 0;
	case VIDIOC_QUERY_EXT_CTRL:
		return webcam_query(webcam, argument);
	case VIDIOC_QUERYMENU:
		snprintf((char *)item->name, sizeof(item->name), "Manual Mode");
		return item->index == MANUAL ? 0 : EINVAL;
	case VIDIOC_G_EXT_CTRLS:
	case VIDIOC_S_EXT_CTRLS:
		return webcam_transfer(webcam, ((struct v4l2_ext_controls *)argument)->controls,
		                       request == VIDIOC_S_EXT_CTRLS);
	default:
		return ENOTTY;
	}
}

int ioctl(int fd, unsigned long request, ...)
{
	struct stat asked = { 0 }, node;
	va_list arguments;
	void *argument;

	va_start(arguments, request);
	argument = va_arg(arguments, void *);
	va_end(arguments);
	fstat(fd, &asked);
	for (unsigned i = 0; i < COUNT(webcams); i++) {
		if (fstat(webcams[i].node, &node) == 0 && node.st_ino == asked.st_ino) {
			errno = webcam_answer(&webcams[i], request, argument);
			return errno ? -1 : 0;
		}
	}
	errno = ENODEV;
	return -1;
}

int v4l2_ioctl(int fd, unsigned long request, ...) __attribute__((alias("ioctl"), nothrow, leaf));

int v4l2_fd_open(int fd, int flags)
{
	return fd;
}
