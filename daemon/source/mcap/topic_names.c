#include "source/mcap/topic_names.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "source/mcap/container.h"

#define TRANSPORT "/compressed"
#define SEPARATORS "/_"

bool topic_same(const char *one, const char *other)
{
	return strcmp(one + (*one == '/'), other + (*other == '/')) == 0;
}

enum eye_certainty topics_pair(const char *left, const char *right)
{
	return eye_names_pair(left + (*left == '/'), right + (*right == '/'));
}

static bool matches(const char *text, const char *pattern)
{
	return fnmatch(pattern, text, FNM_EXTMATCH) == 0;
}

/* The last part that says either counts: image_rect_raw, rect/image, but not rect/image_raw. */
bool topic_is_rectified(const char *image)
{
	char copy[BAG_MAX_TOPIC], *rest = copy;
	bool rectified = false;

	snprintf(copy, sizeof(copy), "%s", image);
	for (const char *part; (part = strsep(&rest, "/"));) {
		if (matches(part, "@(?(*_|image|left|right)r|*R)ect?(ified|ify)?([!a-z]*)"))
			rectified = !matches(part, "@(?(*_)[nu]|*[NU])@(n|on|ot)?(_)[Rr]ect*");
		else if (matches(part, "?(*_)raw?(_*)"))
			rectified = false;
	}
	return rectified;
}

/* Moves to the next word that tells one camera from another, and returns its length. */
static size_t next_telling_word(const char **at)
{
	static const char *const plain[] = { "image",      "img",    "raw",  "rect",
		                             "rectified",  "color",  "mono", "gray",
		                             "compressed", "camera", "info" };

	for (;;) {
		size_t length = strcspn(*at += strspn(*at, SEPARATORS), SEPARATORS), i = 0;

		while (i < COUNT(plain) &&
		       (strlen(plain[i]) != length || strncmp(*at, plain[i], length) != 0))
			i++;
		if (i == COUNT(plain))
			return length;
		*at += length;
	}
}

static bool same_telling_words(const char *one, const char *other)
{
	for (size_t length = 1; length; one += length, other += length) {
		length = next_telling_word(&one);
		if (next_telling_word(&other) != length || strncmp(one, other, length) != 0)
			return false;
	}
	return true;
}

/* Below the image, beside it, or under a flat name such as left_camera_info for left_image. */
int topic_info_fit(const char *image, const char *info)
{
	size_t base = strlen(image) - (text_ends_with(image, TRANSPORT) ? strlen(TRANSPORT) : 0);
	const char *slash = memrchr(image, '/', base);
	char expected[BAG_MAX_TOPIC + 16];

	snprintf(expected, sizeof(expected), "%.*s/camera_info", (int)base, image);
	if (topic_same(expected, info))
		return 3;
	snprintf(expected, sizeof(expected), "%.*s/camera_info", slash ? (int)(slash - image) : 0,
	         image);
	return topic_same(expected, info) ? 2 : same_telling_words(image, info);
}
