#include "source/camera/survey.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-device.h>

#include "base/unicode.h"

/* Below this, MJPEG is preferred to an uncompressed format, unless camera.fps asks for no more. */
#define USABLE_FPS 15
#define RATE_TOLERANCE 0.99

static const char *attribute(sd_device *device, const char *name)
{
	const char *value;

	return sd_device_get_sysattr_value(device, name, &value) >= 0 ? value : "";
}

/* It has the same USB function and the next index. The next number may be another camera's. */
static void find_metadata_node(struct survey *survey, sd_device *video)
{
	sd_device_enumerator *search = NULL;
	sd_device *function, *found;
	const char *path;
	char index[24];

	snprintf(index, sizeof(index), "%lu", strtoul(attribute(video, "index"), NULL, 10) + 1);
	if (sd_device_get_parent(video, &function) >= 0 && sd_device_enumerator_new(&search) >= 0 &&
	    sd_device_enumerator_allow_uninitialized(search) >= 0 &&
	    sd_device_enumerator_add_match_parent(search, function) >= 0 &&
	    sd_device_enumerator_add_match_sysattr(search, "index", index, true) >= 0 &&
	    (found = sd_device_enumerator_get_device_first(search)) &&
	    sd_device_get_devname(found, &path) >= 0)
		snprintf(survey->metadata_path, sizeof(survey->metadata_path), "%s", path);
	sd_device_enumerator_unref(search);
}

static void identify(struct survey *survey, const struct node *node)
{
	sd_device *device, *usb;
	struct stat status;
	const char *path;

	snprintf(survey->stable_path, sizeof(survey->stable_path), "%.255s", node->path);
	if (fstat(node->fd, &status) < 0 ||
	    sd_device_new_from_devnum(&device, 'c', status.st_rdev) < 0)
		return;
	for (const char *link = sd_device_get_devlink_first(device); link;
	     link = sd_device_get_devlink_next(device))
		if (strstr(link, "/by-path/"))
			snprintf(survey->stable_path, sizeof(survey->stable_path), "%s", link);
	if (sd_device_get_parent_with_subsystem_devtype(device, "usb", "usb_device", &usb) >= 0) {
		survey->vendor = (unsigned)strtoul(attribute(usb, "idVendor"), NULL, 16);
		survey->product = (unsigned)strtoul(attribute(usb, "idProduct"), NULL, 16);
		survey->profile = profile_find(survey->vendor, survey->product);
		snprintf(survey->serial, sizeof(survey->serial), "%s", attribute(usb, "serial"));
		if (sd_device_get_syspath(usb, &path) >= 0)
			snprintf(survey->usb_path, sizeof(survey->usb_path), "%s", path);
		find_metadata_node(survey, device);
	}
	sd_device_unref(device);
}

static void add_offer(struct survey *survey, struct offer offer)
{
	if (survey->offer_count < SURVEY_MAX_OFFERS)
		survey->offers[survey->offer_count++] = offer;
}

unsigned survey_rates(const struct node *node, const struct offer *offer,
                      double fps[SURVEY_MAX_RATES])
{
	struct v4l2_frmivalenum rate = { .pixel_format = format_code(offer->format),
		                         .width = offer->width,
		                         .height = offer->height };

	for (; rate.index < SURVEY_MAX_RATES &&
	       node_ioctl(node, VIDIOC_ENUM_FRAMEINTERVALS, &rate) == 0 &&
	       rate.type == V4L2_FRMIVAL_TYPE_DISCRETE;
	     rate.index++)
		fps[rate.index] =
			(double)rate.discrete.denominator / MAX(rate.discrete.numerator, 1);
	return rate.index;
}

static void add_sizes(struct survey *survey, const struct node *node, const struct format *format)
{
	struct v4l2_frmsizeenum size = { .pixel_format = format_code(format) };

	for (; size.index < SURVEY_MAX_OFFERS &&
	       node_ioctl(node, VIDIOC_ENUM_FRAMESIZES, &size) == 0 &&
	       size.type == V4L2_FRMSIZE_TYPE_DISCRETE;
	     size.index++) {
		struct offer offer = { format, size.discrete.width, size.discrete.height, 0 };
		double fps[SURVEY_MAX_RATES];

		for (unsigned count = survey_rates(node, &offer, fps); count--;)
			offer.most_fps = MAX(offer.most_fps, fps[count]);
		add_offer(survey, offer);
	}
	if (size.index == 0)
		add_offer(survey, (struct offer){ format, 0, 0, 0 });
}

void survey_node(struct survey *survey, const struct node *node)
{
	struct v4l2_fmtdesc entry = { .type = node->type };

	memset(survey, 0, sizeof(*survey));
	identify(survey, node);
	for (; entry.index < SURVEY_MAX_OFFERS && node_ioctl(node, VIDIOC_ENUM_FMT, &entry) == 0;
	     entry.index++) {
		const struct format *format = format_by_code(entry.pixelformat);
		size_t used = strlen(survey->fourccs);
		char name[5] = "";

		memcpy(name, &entry.pixelformat, 4);
		snprintf(survey->fourccs + used, sizeof(survey->fourccs) - used, "%s%s",
		         used ? ", " : "", unicode_trim(name));
		if (format)
			add_sizes(survey, node, format);
	}
}

static bool is_stereo(const struct survey *survey, const struct offer *offer)
{
	return profile_is_stereo(survey->profile, offer->format, offer->width, offer->height);
}

/* Two eyes count most, then the format's place in its table, then the size. */
static bool better(const struct survey *survey, const struct offer *a, const struct offer *b)
{
	if (is_stereo(survey, a) != is_stereo(survey, b))
		return is_stereo(survey, a);
	if (a->format != b->format)
		return a->format < b->format;
	return (uint64_t)a->width * a->height > (uint64_t)b->width * b->height;
}

static const struct offer *best_offer(const struct survey *survey,
                                      const struct camera_config *config, bool stereo_only)
{
	const struct offer *best = NULL;

	for (unsigned i = 0; i < survey->offer_count; i++) {
		const struct offer *offer = &survey->offers[i];

		if ((config->format && offer->format != config->format) ||
		    (config->width && offer->width &&
		     (offer->width != config->width || offer->height != config->height)) ||
		    (stereo_only && !is_stereo(survey, offer)))
			continue;
		if (!best || better(survey, offer, best))
			best = offer;
	}
	return best;
}

const struct offer *survey_choose(const struct survey *survey, const struct camera_config *config,
                                  bool stereo_only)
{
	const struct offer *best = best_offer(survey, config, stereo_only), *compressed;
	struct camera_config instead = *config;

	if (!best || config->format || config->layout == LAYOUT_INTERLEAVED || !best->most_fps ||
	    best->most_fps >= RATE_TOLERANCE * (config->fps ? config->fps : USABLE_FPS))
		return best;
	/* The same size if possible, since a calibration is for one. */
	instead.format = format_by_name("MJPG");
	instead.width = best->width;
	instead.height = best->height;
	compressed = best_offer(survey, &instead, is_stereo(survey, best));
	instead.width = config->width;
	instead.height = config->height;
	if (!compressed)
		compressed = best_offer(survey, &instead, is_stereo(survey, best));
	return compressed && compressed->most_fps > best->most_fps ? compressed : best;
}

int survey_explain(const struct survey *survey, const char *path,
                   const struct camera_config *config, struct error *error)
{
	struct camera_config any_size = *config;
	const struct offer *near;

	any_size.width = 0;
	near = survey_choose(survey, &any_size, false);
	if (near && !survey_choose(survey, config, false)) {
		error_set(error,
		          "%s offers no %s at %ux%u; set camera.width and camera.height to one of",
		          path, near->format->fourcc, config->width, config->height);
		for (unsigned i = 0; i < survey->offer_count; i++)
			if (survey->offers[i].format == near->format)
				error_append(error, " %ux%u", survey->offers[i].width,
				             survey->offers[i].height);
		return -1;
	}
	error_set(error, "%s offers no %s (it has %s)", path,
	          config->format ? config->format->fourcc : "stereo format that stereod reads",
	          survey->fourccs);
	if (survey->profile && survey->profile->quirks & QUIRK_D4XX_UNIT)
		error_append(error, "; on a RealSense this means a USB 2 link, advanced mode off, "
		                    "or the wrong node");
	else
		error_append(error, "; \"stereoctl devices\" lists the modes to choose from");
	return -1;
}
