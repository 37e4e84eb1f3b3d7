#include <string.h>

#include "cli.h"

static void print_control(json_object *control)
{
	json_object *menu = member(control, "/menu");

	printf("%s = %s  # %s to %s", text_at(control, "/name"), text_at(control, "/value"),
	       text_at(control, "/min"), text_at(control, "/max"));
	for (size_t i = 0; i < json_object_array_length(menu); i++) {
		json_object *item = json_object_array_get_idx(menu, i);

		printf("%s %s %s", i ? "," : ":", text_at(item, "/value"), text_at(item, "/name"));
	}
	putchar('\n');
}

/* Adds the controls that the daemon answers with to `all`. `word` may be NULL. */
static int ask(const char *camera, char *word, json_object *all)
{
	const char *name = strsep(&word, "=");
	json_object *controls;
	char *reply;
	int status = stereod_control(camera, name, word, &reply);

	if (status)
		status = reply ? complain("%s", reply) : complain_of(camera, NULL, status);
	controls = status ? NULL : json_tokener_parse(reply);
	for (size_t i = 0; controls && i < json_object_array_length(controls); i++)
		json_object_array_add(all, json_object_get(json_object_array_get_idx(controls, i)));
	json_object_put(controls);
	free(reply);
	return status;
}

int command_control(const struct arguments *arguments)
{
	json_object *all = must(json_object_new_array());
	int status = arguments->word_count ? EXIT_SUCCESS : ask(arguments->camera, NULL, all);

	for (int i = 0; i < arguments->word_count && !status; i++)
		status = ask(arguments->camera, arguments->words[i], all);
	if (arguments->json && !status)
		print_json(all);
	else if (!status && !json_object_array_length(all))
		complain("this source has no controls");
	for (size_t i = 0; !arguments->json && i < json_object_array_length(all); i++)
		print_control(json_object_array_get_idx(all, i));
	json_object_put(all);
	return status;
}
