#include "config/config.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "base/unicode.h"
#include "config/ini.h"
#include "config/keys.h"

struct loader {
	struct config *config;
	char folder[CONFIG_MAX_TEXT];
	unsigned lines[KEY_MAX_COUNT]; /* where the file set each key */
};

int control_list_set(struct control_list *list, const char *name, const char *value,
                     struct error *error)
{
	struct control_setting setting = { { 0 }, { 0 } };
	unsigned kept = 0;

	if (!*name || !*value || strlen(name) >= sizeof(setting.name) ||
	    strlen(value) >= sizeof(setting.value))
		return fail(error,
		            "control \"%.64s\" needs a name and a value of 1 to %zu bytes each",
		            name, sizeof(setting.name) - 1);
	memcpy(setting.name, name, strlen(name));
	memcpy(setting.value, value, strlen(value));
	for (unsigned i = 0; i < list->count; i++)
		if (!text_same_name(list->items[i].name, name))
			list->items[kept++] = list->items[i];
	if (kept == CONFIG_MAX_CONTROLS)
		return fail(error, "more than the limit of %d controls; remove some",
		            CONFIG_MAX_CONTROLS);
	list->items[kept] = setting;
	list->count = kept + 1;
	return 0;
}

static int unknown_key(const char *section, const char *name, struct error *error)
{
	const struct key *nearest = keys;

	for (const struct key *key = keys; key->name; key++)
		if (text_distance(name, key->name) < text_distance(name, nearest->name))
			nearest = key;
	error_set(error, "unknown key \"%s%s%s\"", section, *section ? "." : "", name);
	if (text_distance(name, nearest->name) > MAX(2, strlen(nearest->name) / 3))
		error_append(error, "; \"stereod --check\" lists the keys, and camera controls go "
		                    "under [controls]");
	else if (text_same_name(section, nearest->section))
		error_append(error, " (did you mean \"%s\"?)", nearest->name);
	else
		error_append(error, " (did you mean \"%s\" under [%s]?)", nearest->name,
		             nearest->section);
	return -1;
}

/* `line` is 0 for an override. */
static int set(void *user, unsigned line, const char *section, const char *name, const char *value,
               struct error *error)
{
	struct loader *loader = user;

	if (text_same_name(section, "controls")) {
		char plain[CONFIG_MAX_TEXT];

		snprintf(plain, sizeof(plain), "%s", value);
		return control_list_set(&loader->config->controls, name,
		                        unicode_trim(unicode_make_plain(plain)), error);
	}
	for (const struct key *key = keys; key->name; key++) {
		unsigned *earlier = &loader->lines[key - keys];

		if (!text_same_name(section, key->section) || !text_same_name(name, key->name))
			continue;
		if (line && *earlier)
			return fail(error, "%s.%s is already set on line %u; remove one of the two",
			            key->section, key->name, *earlier);
		*earlier = line;
		return key_parse(key, loader->config, value, line ? loader->folder : "", error);
	}
	return unknown_key(section, name, error);
}

static int load_file(struct loader *loader, const char *path, struct error *error)
{
	const char *slash = strrchr(path, '/');
	char *text = file_read_text(path, FILE_MAX_SETTINGS_SIZE, error);
	int result;

	if (!text)
		return -1;
	snprintf(loader->folder, sizeof(loader->folder), "%.*s",
	         slash ? (int)(slash + 1 - path) : 0, path);
	result = ini_parse(path, text, set, loader, error);
	free(text);
	return result;
}

static int load_override(struct loader *loader, const char *override, struct error *error)
{
	char *copy = must(strdup(override)), *value = copy;
	char *name = strsep(&value, "=");
	char *section = strsep(&name, ".");
	int result = value && name
	                     ? set(loader, 0, unicode_trim(section), unicode_trim(name),
	                           unicode_trim(value), error)
	                     : fail(error, "write SECTION.KEY=VALUE, as in camera.source=sim");

	free(copy);
	return result ? fail(error, "--set %.80s: %s", override, error->text) : 0;
}

static int check_camera(const struct camera_config *camera, struct error *error)
{
	enum source_kind kind = camera->source.kind;
	bool right_is_port = strncmp(camera->right_source.item[0], CONFIG_PORT_PREFIX,
	                             strlen(CONFIG_PORT_PREFIX)) == 0;

	if (!camera->width != !camera->height)
		return fail(error,
		            "camera.width and camera.height go together; set both or neither");
	if (camera->width && mode_check_size(camera->width, camera->height, error))
		return -1;
	if (camera->right_source.count && kind == SOURCE_CSI && !right_is_port)
		return fail(error, "camera.source is a port, so camera.right_source must be one "
		                   "too; \"stereoctl devices\" lists them");
	if (camera->right_source.count && kind != (right_is_port ? SOURCE_CSI : SOURCE_DEVICE))
		return fail(error,
		            "camera.right_source needs camera.source to be the left eye's %s",
		            right_is_port ? "port, as csi:BUS_INFO" : "device path");
	if (kind == SOURCE_CSI && camera->serial.count)
		return fail(error, "a bare sensor has no serial number; remove camera.serial");
	if (camera->right_source.count && camera->layout != LAYOUT_AUTO &&
	    camera->layout != LAYOUT_MONO)
		return fail(error,
		            "with camera.right_source each node has one eye; remove camera.layout");
	if (camera->right_source.count &&
	    strcmp(camera->right_source.item[0], camera->source.paths.item[0]) == 0)
		return fail(error, "camera.source and camera.right_source are the same device; "
		                   "give each eye's own");
	if (camera->format) {
		/*
		 * If the size is left to the camera, the least that any layout divides stands in.
		 */
		struct mode mode = { .format = camera->format,
			             .width = camera->width ? camera->width : 2,
			             .height = camera->width ? camera->height : 2 };

		return config_resolve_mode(camera, &mode, error);
	}
	return 0;
}

static int check(const struct config *config, struct error *error)
{
	const struct depth_config *depth = &config->depth;

	if (config->ring.slots && config->ring.holds > config->ring.slots / 2)
		return fail(error,
		            "ring.holds = %u is more than half of ring.slots = %u; lower it or add "
		            "slots",
		            config->ring.holds, config->ring.slots);
	if (depth->disparities % 16)
		return fail(error, "depth.disparities = %u is not a multiple of 16; use %zu",
		            depth->disparities, round_up(depth->disparities, 16));
	if (depth->downscale == 3)
		return fail(error, "depth.downscale = 3 is not possible; use 1, 2 or 4");
	if (depth->focal_px && depth->calibration.count)
		return fail(error,
		            "depth.focal_px stands in for depth.calibration; remove one of them");
	if (depth->cameras.count && !depth->calibration.count)
		return fail(error,
		            "depth.cameras chooses from the file in depth.calibration; set both");
	if (depth->focal_px && !depth->baseline_mm)
		return fail(error, "depth.focal_px needs depth.baseline_mm; set both");
	return check_camera(&config->camera, error);
}

int config_load(struct config *config, const struct config_origin *origin, struct error *error)
{
	struct loader loader = { .config = memset(config, 0, sizeof(*config)) };

	for (const struct key *key = keys; key->name; key++)
		key_parse(key, config, key->default_text, "", error);
	if (origin->file && load_file(&loader, origin->file, error))
		return -1;
	for (unsigned i = 0; i < origin->override_count; i++)
		if (load_override(&loader, origin->overrides[i], error))
			return -1;
	if (check(config, error))
		return origin->file ? fail(error, "%s: %s", origin->file, error->text) : -1;
	return 0;
}

static void print_line(FILE *out, const char *name, const char *value)
{
	char line[3 * CONFIG_MAX_TEXT];

	snprintf(line, sizeof(line), "%s = %s", name, value);
	unicode_make_printable(line);
	fprintf(out, "%s\n", line);
}

void config_print(const struct config *config, FILE *out)
{
	for (const struct key *key = keys; key->name; key++) {
		char value[2 * CONFIG_MAX_TEXT + 16] = "";
		FILE *text = must(fmemopen(value, sizeof(value), "w"));

		key_format(key, config, text);
		fclose(text);
		if (key == keys || strcmp(key->section, key[-1].section) != 0)
			fprintf(out, "%s[%s]\n", key == keys ? "" : "\n", key->section);
		print_line(out, key->name, value);
	}
	if (config->controls.count)
		fputs("\n[controls]\n", out);
	for (unsigned i = 0; i < config->controls.count; i++)
		print_line(out, config->controls.items[i].name, config->controls.items[i].value);
}

int config_resolve_mode(const struct camera_config *camera, struct mode *mode, struct error *error)
{
	if (camera->right_source.count)
		mode->layout = LAYOUT_SEPARATE;
	else if (camera->layout != LAYOUT_AUTO && mode->format)
		mode->layout = camera->layout;
	/* A recording is replayed with its camera's config, which must not act a second time. */
	if (camera->eyes != EYES_AUTO)
		mode->swapped = (camera->eyes == EYES_SWAPPED) != mode->was_swapped;
	mode->rotated = camera->rotate && !mode->was_rotated;
	if (camera->bits)
		mode->bits = camera->bits;
	if (camera->stride)
		mode->stride = camera->stride;
	if (camera->shift)
		mode->shift = camera->shift - MIN(mode->was_shifted, camera->shift);
	return mode_resolve(mode, error);
}

bool config_same_camera(const struct config *a, const struct config *b)
{
	for (const struct key *key = keys; key->name; key++)
		if (strcmp(key->section, "camera") == 0 && !key_equal(key, a, b))
			return false;
	return true;
}
