#include "config/keys.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "base/unicode.h"
#include "protocol.h"
#include "ring/ring.h"

#define TEXT_OF(token) #token
#define DIGITS_OF(macro) TEXT_OF(macro)

struct given_value {
	const struct key *key;
	char *text;
	const char *folder;
};

struct key_type {
	size_t size;
	/* The value is cleared first. A message says what would have been accepted. */
	int (*parse)(const struct given_value *given, void *value, struct error *error);

	void (*format)(const struct key *key, const void *value, FILE *out);
};

/* Whether the key's default is a word that stands for a cleared value. */
static bool defaults_to_word(const struct key *key)
{
	return strcmp(key->default_text, "auto") == 0 || strcmp(key->default_text, "none") == 0;
}

static int parse_real(const struct given_value *given, void *value, struct error *error)
{
	const struct key *key = given->key;
	double *number = value;

	if (text_to_number(given->text, number) && *number >= key->min && *number <= key->max)
		return 0;
	return fail(error, "give a number from %g to %g%s", key->min, key->max,
	            strchr(given->text, ',') ? ", with a decimal point and no comma" : "");
}

static void format_real(const struct key *key, const void *value, FILE *out)
{
	fprintf(out, "%.10g", *(const double *)value);
}

static int parse_whole(const struct given_value *given, void *value, struct error *error)
{
	double number;

	/* "1.280" is more likely a thousands separator than a way to write 1.28. */
	if (parse_real(given, &number, error) || number != floor(number) ||
	    strstr(given->text, ".000"))
		return fail(error, "give a whole number from %.0f to %.0f", given->key->min,
		            given->key->max);
	*(unsigned *)value = (unsigned)number;
	return 0;
}

static void format_whole(const struct key *key, const void *value, FILE *out)
{
	fprintf(out, "%u", *(const unsigned *)value);
}

static int parse_flag(const struct given_value *given, void *value, struct error *error)
{
	return text_to_bool(given->text, value) ? 0 : fail(error, "give yes or no");
}

static void format_flag(const struct key *key, const void *value, FILE *out)
{
	fputs(*(const bool *)value ? "yes" : "no", out);
}

static int parse_choice(const struct given_value *given, void *value, struct error *error)
{
	error_set(error, "choose one of");
	for (unsigned i = 0; i <= given->key->max; i++) {
		if (text_same_name(given->text, given->key->choices[i])) {
			*(unsigned *)value = i;
			return 0;
		}
		error_append(error, "%s %s", i ? "," : "", given->key->choices[i]);
	}
	return -1;
}

static void format_choice(const struct key *key, const void *value, FILE *out)
{
	fputs(key->choices[*(const unsigned *)value], out);
}

static int parse_fourcc(const struct given_value *given, void *value, struct error *error)
{
	*(const struct format **)value = format_by_name(given->text);
	if (*(const struct format **)value)
		return 0;
	error_set(error, "choose one of auto");
	for (const struct format *format = formats; format->bits; format++)
		error_append(error, ", %s", format->fourcc);
	return -1;
}

static void format_fourcc(const struct key *key, const void *value, FILE *out)
{
	fputs((*(const struct format *const *)value)->fourcc, out);
}

/* Reads `min` to `max` items. A single item may contain commas. */
static int read_items(char *text, const char *folder, unsigned min, unsigned max,
                      struct config_pair *pair, struct error *error)
{
	char *parts[2] = { text, text };

	pair->count = max == 1 ? *text != '\0' : text_split_pair(text, parts);
	if (pair->count < min)
		return fail(error, "give %s",
		            max == 1   ? "a name"
		            : min == 2 ? "left and right, separated by one comma"
		                       : "one file, or two separated by a comma");
	for (unsigned i = 0; i < MIN(pair->count, COUNT(parts)); i++)
		if (snprintf(pair->item[i], CONFIG_MAX_TEXT, "%s%s", *parts[i] == '/' ? "" : folder,
		             parts[i]) >= CONFIG_MAX_TEXT)
			return fail(error, "the limit is %d bytes", CONFIG_MAX_TEXT - 1);
	return 0;
}

static int parse_paths(const struct given_value *given, void *value, struct error *error)
{
	return read_items(given->text, given->folder, (unsigned)given->key->min,
	                  (unsigned)given->key->max, value, error);
}

static int parse_names(const struct given_value *given, void *value, struct error *error)
{
	return parse_paths(&(struct given_value){ given->key, given->text, "" }, value, error);
}

static void write_items(const char *prefix, const struct config_pair *pair, FILE *out)
{
	bool bare = !strpbrk(pair->item[0], "#;") && !strpbrk(pair->item[1], "#;");
	const char *quote = bare                                                       ? ""
	                    : strchr(pair->item[0], '"') || strchr(pair->item[1], '"') ? "'"
	                                                                               : "\"";

	fprintf(out, "%s%s%s%s%s%s", quote, prefix, pair->item[0], pair->count > 1 ? "," : "",
	        pair->item[1], quote);
}

static void format_items(const struct key *key, const void *value, FILE *out)
{
	write_items("", value, out);
}

static const struct {
	const char *prefix;
	unsigned paths; /* at most */
} sources[] = {
	[SOURCE_AUTO] = { "auto", 0 },      [SOURCE_DEVICE] = { "", 1 },
	[SOURCE_SIM] = { "sim", 0 },        [SOURCE_FILE] = { "file:", 1 },
	[SOURCE_IMAGES] = { "images:", 2 }, [SOURCE_MCAP] = { "mcap:", 1 },
	[SOURCE_CSI] = { "", 1 },
};

static bool names_port(const char *text)
{
	return strncasecmp(text, CONFIG_PORT_PREFIX, strlen(CONFIG_PORT_PREFIX)) == 0;
}

/* A device's path, or a port's name with its prefix. */
static int parse_device(const struct given_value *given, void *value, struct error *error)
{
	struct config_pair *pair = value;
	const char *name;

	if (!names_port(given->text))
		return parse_paths(given, value, error);
	name = unicode_trim(unicode_make_plain(given->text + strlen(CONFIG_PORT_PREFIX)));
	pair->count = 1;
	snprintf(pair->item[0], sizeof(pair->item[0]), CONFIG_PORT_PREFIX "%s", name);
	return *name ? 0 : fail(error, "give a port's name, as \"stereoctl devices\" lists it");
}

static int parse_source(const struct given_value *given, void *value, struct error *error)
{
	struct config_source *source = value;

	source->kind = SOURCE_CSI;
	if (names_port(given->text))
		return parse_device(given, &source->paths, error);
	for (source->kind = 0; source->kind < SOURCE_CSI; source->kind++) {
		const char *prefix = sources[source->kind].prefix;
		unsigned paths = sources[source->kind].paths;

		if (!paths && strcasecmp(given->text, prefix) == 0)
			return 0;
		if (paths && (*prefix ? strncasecmp(given->text, prefix, strlen(prefix)) == 0
		                      : *given->text == '/'))
			return read_items(unicode_trim(given->text + strlen(prefix)), given->folder,
			                  1, paths, &source->paths, error);
	}
	return fail(error,
	            "give auto, a device path such as /dev/video2, sim, file:PATH, "
	            "images:PATH, images:LEFT,RIGHT or mcap:PATH, or a port as csi:BUS_INFO");
}

static void format_source(const struct key *key, const void *value, FILE *out)
{
	const struct config_source *source = value;

	write_items(sources[source->kind].prefix, &source->paths, out);
}

static const struct key_type real = { sizeof(double), parse_real, format_real };
static const struct key_type whole = { sizeof(unsigned), parse_whole, format_whole };
static const struct key_type flag = { sizeof(bool), parse_flag, format_flag };
static const struct key_type choice = { sizeof(unsigned), parse_choice, format_choice };
static const struct key_type fourcc = { sizeof(void *), parse_fourcc, format_fourcc };
static const struct key_type paths = { sizeof(struct config_pair), parse_paths, format_items };
static const struct key_type device = { sizeof(struct config_pair), parse_device, format_items };
static const struct key_type names = { sizeof(struct config_pair), parse_names, format_items };
static const struct key_type source = { sizeof(struct config_source), parse_source, format_source };

static const char *const eye_names[] = { "auto", "normal", "swapped" };
static const char *const rotation_names[] = { "0", "180" };
static const char *const exposure_names[] = { "camera", "auto", "default" };
static const char *const setup_names[] = { "auto", "keep" };
const char *const sync_names[] = { "auto", "off" };
const char *const align_names[] = { "auto", "watch", "off" };

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are names */
#define KEY(SECTION, NAME, TYPE) #SECTION, #NAME, &TYPE, offsetof(struct config, SECTION.NAME)

const struct key keys[] = {
	{ KEY(camera, source, source), "auto", 0, 0, NULL },
	{ KEY(camera, right_source, device), "none", 1, 1, NULL },
	{ KEY(camera, serial, names), "auto", 1, 1, NULL },
	{ KEY(camera, format, fourcc), "auto", 0, 0, NULL },
	{ KEY(camera, width, whole), "auto", 1, MODE_MAX_SIDE, NULL },
	{ KEY(camera, height, whole), "auto", 1, MODE_MAX_SIDE, NULL },
	{ KEY(camera, fps, real), "auto", 0.01, 100000, NULL },
	{ KEY(camera, layout, choice), "auto", 0, LAYOUT_MONO, layout_names },
	{ KEY(camera, eyes, choice), "auto", 0, EYES_SWAPPED, eye_names },
	{ KEY(camera, rotate, choice), "0", 0, 1, rotation_names },
	{ KEY(camera, bits, whole), "auto", 1, 16, NULL },
	{ KEY(camera, shift, whole), "auto", 0, 15, NULL },
	{ KEY(camera, stride, whole), "auto", 1, MODE_MAX_STRIDE, NULL },
	{ KEY(camera, max_skew_ms, real), "auto", 0.001, 10000, NULL },
	{ KEY(camera, timeout_ms, whole), "auto", 100, 86400000, NULL },
	{ KEY(camera, setup, choice), "auto", 0, SETUP_KEEP, setup_names },
	{ KEY(camera, sync, choice), "auto", 0, SYNC_OFF, sync_names },
	{ KEY(camera, loop, flag), "yes", 0, 0, NULL },
	{ KEY(camera, topics, names), "auto", 2, 2, NULL },
	{ KEY(exposure, mode, choice), "default", 0, EXPOSURE_DEFAULT, exposure_names },
	{ KEY(exposure, max_us, whole), "auto", 1, 10000000, NULL },
	{ KEY(exposure, target, real), "0.35", 0.1, 0.8, NULL },
	{ KEY(ring, slots, whole), "auto", RING_MIN_SLOTS, PROTO_MAX_SLOTS, NULL },
	{ KEY(ring, holds, whole), "2", 1, PROTO_MAX_HOLDS, NULL },
	{ KEY(depth, calibration, paths), "auto", 1, 2, NULL },
	{ KEY(depth, cameras, names), "auto", 2, 2, NULL },
	{ KEY(depth, focal_px, real), "auto", 10, 100000, NULL },
	{ KEY(depth, baseline_mm, real), "auto", 2, 10000, NULL },
	{ KEY(depth, align, choice), "auto", 0, ALIGN_OFF, align_names },
	{ KEY(depth, disparities, whole), "128", 16, 256, NULL },
	{ KEY(depth, downscale, whole), "1", 1, 4, NULL },
	{ KEY(depth, min_confidence, whole), DIGITS_OF(CONFIG_DEFAULT_CONFIDENCE), 0, 255, NULL },
	{ KEY(depth, threads, whole), "auto", 1, 64, NULL },
	{ 0 },
};

_Static_assert(COUNT(keys) <= KEY_MAX_COUNT, "raise KEY_MAX_COUNT");

int key_parse(const struct key *key, struct config *config, const char *text, const char *folder,
              struct error *error)
{
	char copy[2 * CONFIG_MAX_TEXT];
	void *value = memset((char *)config + key->offset, 0, key->type->size);
	struct given_value given = { key, copy, folder };

	if ((size_t)snprintf(copy, sizeof(copy), "%s", text) >= sizeof(copy))
		return fail(error, "the value of %s.%s is longer than the limit of %zu bytes",
		            key->section, key->name, sizeof(copy) - 1);
	if (key->type != &paths && key->type != &device && key->type != &source)
		unicode_make_plain(copy);
	given.text = unicode_trim(copy);
	if (defaults_to_word(key) &&
	    (!*given.text || strcasecmp(given.text, key->default_text) == 0))
		return 0;
	if (key->type->parse(&given, value, error))
		return fail(error, "bad value \"%.80s\" for %s.%s; %s", text, key->section,
		            key->name, error->text);
	return 0;
}

void key_format(const struct key *key, const struct config *config, FILE *out)
{
	static const struct config cleared;
	const void *value = (const char *)config + key->offset;

	if (defaults_to_word(key) && memcmp(value, &cleared, key->type->size) == 0)
		fputs(key->default_text, out);
	else
		key->type->format(key, value, out);
}

/* A value is cleared before it is parsed, so its bytes say all. */
bool key_equal(const struct key *key, const struct config *a, const struct config *b)
{
	return memcmp((const char *)a + key->offset, (const char *)b + key->offset,
	              key->type->size) == 0;
}
