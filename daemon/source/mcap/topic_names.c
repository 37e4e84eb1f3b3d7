#include "source/mcap/topic_names.h"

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

/* Tries each place where the topic says "left", since a camera's own name may say so too. */
bool topic_is_right_of(const char *left, const char *right)
{
	static const char *const words[][2] = { { "left", "right" },
		                                { "Left", "Right" },
		                                { "cam0", "cam1" },
		                                { "infra1", "infra2" },
		                                { "fisheye1", "fisheye2" } };

	left += *left == '/';
	right += *right == '/';
	for (;; left++, right++) {
		for (size_t i = 0; i < COUNT(words); i++) {
			size_t lengths[2] = { strlen(words[i][0]), strlen(words[i][1]) };

			if (strncmp(left, words[i][0], lengths[0]) == 0 &&
			    strncmp(right, words[i][1], lengths[1]) == 0 &&
			    strcmp(left + lengths[0], right + lengths[1]) == 0)
				return true;
		}
		if (!*left || *left != *right)
			return false;
	}
}

/* Copies the topic without image_transport's ending, and returns the copy's last part. */
static char *base_topic(char base[BAG_MAX_TOPIC], const char *image)
{
	size_t length = strlen(image) - (text_ends_with(image, TRANSPORT) ? strlen(TRANSPORT) : 0);
	char *slash;

	snprintf(base, BAG_MAX_TOPIC, "%.*s", (int)length, image);
	slash = strrchr(base, '/');
	return slash ? slash + 1 : base;
}

bool topic_is_rectified(const char *image)
{
	char base[BAG_MAX_TOPIC];

	return strstr(base_topic(base, image), "rect");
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
	char base[BAG_MAX_TOPIC], expected[BAG_MAX_TOPIC + 16];
	char *last = base_topic(base, image);

	snprintf(expected, sizeof(expected), "%s/camera_info", base);
	if (topic_same(expected, info))
		return 3;
	snprintf(expected, sizeof(expected), "%.*scamera_info", (int)(last - base), base);
	return topic_same(expected, info) ? 2 : same_telling_words(image, info);
}
