/* How people say left and right in the names of files, folders and topics. Pure functions. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* How surely a pair of words means the eyes. */
enum eye_certainty {
	EYES_UNNAMED,
	EYES_IF_FOLDERS, /* in a file's name, the same words count the frames */
	EYES_IF_BOTH,    /* only where both words are met */
	EYES_IF_APART,   /* unless it is part of a longer word */
	EYES_ALWAYS
};

struct eye_words {
	/* In any case. '_' stands for any separator or none, and for a zero before the digit. */
	const char *words[2];
	enum eye_certainty certainty;
};

/* The surest come first, and EYES_UNNAMED ends it. */
extern const struct eye_words eye_words[];

/* Whether a name has that eye's word. One with both words is taken for the left eye's. */
bool eye_name_says(const char *name, const struct eye_words *row, unsigned eye);

/* Whether the name is one eye's word and no more. */
bool eye_name_is_word(const char *name);

/* Whether `right` is `left` with the word for the eye exchanged, and how surely. */
enum eye_certainty eye_names_pair(const char *left, const char *right);

/* Removes the words for both eyes, but for those with a number, which may be the frame's. */
void eye_name_strip(char *name);
