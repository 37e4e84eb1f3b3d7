#include "source/eye_names.h"

#include <ctype.h>
#include <string.h>

const struct eye_words eye_words[] = {
	{ { "left", "right" }, EYES_ALWAYS },
	{ { "cam0", "cam1" }, EYES_ALWAYS },
	{ { "infra1", "infra2" }, EYES_ALWAYS },
	{ { "fisheye1", "fisheye2" }, EYES_ALWAYS },
	{ { "l", "r" }, EYES_IF_APART },
	{ { "im0", "im1" }, EYES_IF_APART },
	{ { "imgl", "imgr" }, EYES_IF_BOTH },
	{ { "imagel", "imager" }, EYES_IF_BOTH },
	{ { "caml", "camr" }, EYES_IF_BOTH },
	{ { "cam_0", "cam_1" }, EYES_IF_BOTH },
	{ { "camera_0", "camera_1" }, EYES_IF_BOTH },
	{ { "cam_1", "cam_2" }, EYES_IF_BOTH },
	{ { "camera_1", "camera_2" }, EYES_IF_BOTH },
	{ { "image_0", "image_1" }, EYES_IF_FOLDERS },
	{ { "image_2", "image_3" }, EYES_IF_FOLDERS },
	{ { NULL }, EYES_UNNAMED },
};

/* Whether a word can end before name[at]. A capital begins a new one, as in imageL3. */
static bool is_boundary(const char *name, size_t at)
{
	const unsigned char *here = (const unsigned char *)name + at;

	return !at || !isalpha(here[-1]) || !isalpha(*here) ||
	       (islower(here[-1]) && isupper(*here));
}

/* The length of the eye's word if it begins at name[start], or else 0. */
static size_t word_at(const char *name, size_t start, const struct eye_words *row, unsigned eye)
{
	const unsigned char *text = (const unsigned char *)name;
	size_t at = start;

	for (const char *letter = row->words[eye]; *letter; letter++) {
		if (*letter == '_') {
			at += text[at] && strchr("_- ", text[at]);
			at += text[at] == '0' && isdigit(text[at + 1]);
		} else if (tolower(text[at++]) != *letter) {
			return 0;
		}
	}
	/* cam10 is another camera, and Middlebury's im1E another exposure. */
	if (isdigit(text[at - 1]) &&
	    (isdigit(text[at]) || (isalpha(text[at]) && row->certainty != EYES_ALWAYS)))
		return 0;
	if (row->certainty != EYES_ALWAYS && !(is_boundary(name, start) && is_boundary(name, at)))
		return 0;
	return at - start;
}

static bool has_word(const char *name, const struct eye_words *row, unsigned eye)
{
	for (size_t at = 0; name[at]; at++)
		if (word_at(name, at, row, eye))
			return true;
	return false;
}

bool eye_name_says(const char *name, const struct eye_words *row, unsigned eye)
{
	return has_word(name, row, eye) && !(eye && has_word(name, row, 0));
}

bool eye_name_is_word(const char *name)
{
	for (const struct eye_words *row = eye_words; row->certainty; row++)
		for (unsigned eye = 0; eye < 2 && row->certainty != EYES_IF_BOTH; eye++)
			if (word_at(name, 0, row, eye) == strlen(name))
				return true;
	return false;
}

/* Tries each place where the name says "left", since a camera's own name may say so too. */
enum eye_certainty eye_names_pair(const char *left, const char *right)
{
	size_t shared = 0;

	while (left[shared] && left[shared] == right[shared])
		shared++;
	for (const struct eye_words *row = eye_words; row->certainty; row++) {
		for (size_t at = 0; at <= shared; at++) {
			size_t one = word_at(left, at, row, 0), other = word_at(right, at, row, 1);

			if (one && other && strcmp(left + at + one, right + at + other) == 0)
				return row->certainty;
		}
	}
	return EYES_UNNAMED;
}

void eye_name_strip(char *name)
{
	for (const struct eye_words *row = eye_words; row->certainty; row++) {
		for (size_t at = 0; name[at] && !strpbrk(row->words[0], "012");) {
			size_t length = word_at(name, at, row, 0) + word_at(name, at, row, 1);

			if (length)
				memmove(name + at, name + at + length,
				        strlen(name + at + length) + 1);
			else
				at++;
		}
	}
}
