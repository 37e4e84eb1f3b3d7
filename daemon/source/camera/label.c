#include "source/camera/label.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/unicode.h"
#include "source/camera/d4xx.h"

static struct label read_attribute(const char *folder, const char *name)
{
	struct label value = { "" };
	char path[PATH_MAX];
	struct error ignored;
	char *text;

	snprintf(path, sizeof(path), "%s%s", folder, name);
	text = file_read_text(path, FILE_MAX_SETTINGS_SIZE, &ignored);
	if (text)
		snprintf(value.text, sizeof(value.text), "%s", unicode_trim(text));
	free(text);
	return value;
}

static bool is_zed_sensor_unit(const char *folder)
{
	struct label vendor = read_attribute(folder, "idVendor"),
		     product = read_attribute(folder, "idProduct");

	return strcmp(vendor.text, "2b03") == 0 && strlen(product.text) == 4 &&
	       strstr("f681 f781 f881", product.text);
}

/*
 * The number is that of a further USB device behind the camera's inner hub. The video runs at USB 3
 * and that device at USB 2, for which the kernel has a second hub, the peer of the first.
 */
struct label label_of_zed(const char *usb_path)
{
	static const char *const patterns[] = { "../[0-9]*-*/", "../port/peer/device/[0-9]*-*/" };
	struct label label = { "" };
	unsigned count = 0;

	for (size_t i = 0; i < COUNT(patterns); i++) {
		char pattern[PATH_MAX];
		glob_t found = { 0 };

		snprintf(pattern, sizeof(pattern), "%s/%s", usb_path, patterns[i]);
		glob(pattern, 0, NULL, &found);
		for (size_t j = 0; j < found.gl_pathc; j++) {
			if (is_zed_sensor_unit(found.gl_pathv[j])) {
				label = read_attribute(found.gl_pathv[j], "serial");
				count++;
			}
		}
		globfree(&found);
	}
	return count == 1 ? label : (struct label){ "" };
}

struct label label_read(const struct node *node, const struct survey *survey)
{
	unsigned quirks = survey->profile ? survey->profile->quirks : 0;
	struct label label = { "" };

	if (quirks & QUIRK_SERIAL_BESIDE)
		return label_of_zed(survey->usb_path);
	for (unsigned i = 0; i < survey->offer_count; i++) {
		if (profile_has_d4xx_unit(survey->profile, survey->offers[i].format)) {
			d4xx_read_serial(node->fd, label.text);
			break;
		}
	}
	return label;
}

bool label_matches(const struct node *node, const struct survey *survey,
                   const struct camera_config *config)
{
	struct label label;

	if (!config->serial.count || strcasecmp(config->serial.item[0], survey->serial) == 0)
		return true;
	label = label_read(node, survey);
	/* A ZED's label and its calibration file have SN before the digits. */
	return strcasecmp(config->serial.item[0] +
	                          (strncasecmp(config->serial.item[0], "SN", 2) ? 0 : 2),
	                  label.text) == 0 &&
	       *label.text;
}
