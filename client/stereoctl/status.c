/* The commands that report: list, devices and status. */
#include <string.h>

#include "cli.h"
#include "own_daemon.h"

static void print_state(json_object *object)
{
	const char *reason = text_at(object, "/reason");
	bool failed = strcmp(text_at(object, "/source_state"), "failed") == 0;

	printf("%s%s%s", failed ? "failed" : text_at(object, "/state"), *reason ? ": " : "",
	       reason);
}

static void print_mode(json_object *status)
{
	printf("%s %sx%s at %.4g fps", text_at(status, "/mode/format"),
	       text_at(status, "/mode/width"), text_at(status, "/mode/height"),
	       number_at(status, "/mode/fps"));
}

int command_list(const struct arguments *arguments)
{
	char *names, *rest, text[512];
	int error = stereod_list(&names);

	if (error)
		return complain_of(NULL, NULL, error);
	if (!*names)
		complain("no daemon is running; start one with \"systemctl start stereod@default\" "
		         "or \"stereod\"");
	for (const char *name = strtok_r(names, "\n", &rest); name;
	     name = strtok_r(NULL, "\n", &rest)) {
		json_object *status;

		printf("%-16s ", name);
		error = fetch_status(name, &status);
		if (error)
			printf("unreachable: %s", stereod_explain(name, error, text, sizeof(text)));
		else
			print_state(status);
		if (strcmp(text_at(status, "/state"), "streaming") == 0) {
			putchar(' ');
			print_mode(status);
		}
		putchar('\n');
		json_object_put(status);
	}
	free(names);
	return EXIT_SUCCESS;
}

/* The formats and profiles are the daemon's, so its program does the listing. It need not run. */
int command_devices(const struct arguments *arguments)
{
	return exec_daemon((char *[]){ (char *)"stereod", (char *)"--devices", NULL });
}

static void print_source(json_object *status)
{
	printf("source       %s", text_at(status, "/device"));
	if (*text_at(status, "/serial"))
		printf(", serial %s", text_at(status, "/serial"));
	printf("\nprofile      %s\nmode         ",
	       *text_at(status, "/profile") ? text_at(status, "/profile") : "none");
	print_mode(status);
	printf(", %s, eyes %s, stride %s, shift %s\n", text_at(status, "/mode/layout"),
	       text_at(status, "/mode/eyes"), text_at(status, "/mode/stride"),
	       text_at(status, "/mode/shift"));
	printf("bits         %s\n", text_at(status, "/bits"));
	if (*text_at(status, "/clock"))
		printf("clock        %s\n", text_at(status, "/clock"));
	if (member(status, "/sync/skew_us"))
		printf("skew         %.0f us, %s%s\n", number_at(status, "/sync/skew_us"),
		       text_at(status, "/sync/state"),
		       strcmp(text_at(status, "/sync/mode"), "off") ? "" : "; camera.sync is off");
	else if (strcmp(text_at(status, "/mode/layout"), "separate") == 0)
		printf("skew         %.0f us\n", number_at(status, "/skew_us"));
}

static void print_stream(const char *name, json_object *stream)
{
	/* An older daemon has fewer. */
	if (!stream)
		return;
	printf("%-12s ", name);
	if (member(stream, "/ring"))
		printf("%sx%s, %s slots, %.1f MiB, %.0f us a frame, %s holds taken back",
		       text_at(stream, "/ring/width"), text_at(stream, "/ring/height"),
		       text_at(stream, "/ring/slots"), number_at(stream, "/ring/bytes") / (1 << 20),
		       number_at(stream, "/time_us"), text_at(stream, "/taken_back"));
	else if (*text_at(stream, "/reason"))
		print_state(stream);
	else
		printf("idle until it has a reader");
	putchar('\n');
}

static void print_readers(json_object *readers)
{
	size_t count = json_object_array_length(readers);

	printf("readers      %zu\n", count);
	if (count)
		printf("  %8s  %-16s %-10s %8s %6s\n", "pid", "name", "stream", "lag", "holds");
	for (size_t i = 0; i < count; i++) {
		json_object *reader = json_object_array_get_idx(readers, i);

		printf("  %8s  %-16s %-10s %8s %6s\n", text_at(reader, "/pid"),
		       text_at(reader, "/name"), text_at(reader, "/stream"),
		       text_at(reader, "/lag"), text_at(reader, "/holds"));
	}
}

static void print_rows(json_object *align)
{
	printf("rows         ");
	if (member(align, "/rows_px"))
		printf("%.2f px apart", number_at(align, "/rows_px"));
	else if (strcmp(text_at(align, "/mode"), "off") == 0)
		printf("not measured, since depth.align is off");
	else
		printf("unknown until rect or depth has a reader and shows texture");
	if (number_at(align, "/pitch_px") || number_at(align, "/roll_px"))
		printf(", with a correction of %.2f px in pitch and %.2f px in roll",
		       number_at(align, "/pitch_px"), number_at(align, "/roll_px"));
	putchar('\n');
}

static void print_warning(json_object *status, const char *path, const char *subject)
{
	if (*text_at(status, path))
		printf("warning      %s%s\n", subject, text_at(status, path));
}

static void print_status(json_object *status)
{
	printf("camera       %s (stereod %s, pid %s, %s)\nstate        ", text_at(status, "/name"),
	       text_at(status, "/version"), text_at(status, "/pid"), text_at(status, "/simd"));
	print_state(status);
	putchar('\n');
	if (member(status, "/mode"))
		print_source(status);
	printf("published    %s\ndrops        gap %s, error %s, short %s, unpaired %s, busy %.0f\n",
	       text_at(status, "/published"), text_at(status, "/drops/gap"),
	       text_at(status, "/drops/error"), text_at(status, "/drops/short"),
	       text_at(status, "/drops/unpaired"), number_at(status, "/drops/busy"));
	if (member(status, "/calibration"))
		printf("calibration  %s: focal length %.1f px, baseline %.2f mm\n",
		       text_at(status, "/calibration/origin"),
		       number_at(status, "/calibration/focal_px"),
		       number_at(status, "/calibration/baseline_mm"));
	if (member(status, "/align"))
		print_rows(member(status, "/align"));
	if (member(status, "/depth"))
		printf("range        the nearest measurable depth is %.0f mm\n",
		       number_at(status, "/depth/nearest_mm"));
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		print_stream(
			stream_types[i].name,
			json_object_object_get(member(status, "/streams"), stream_types[i].name));
	print_warning(status, "/calibration/warning", "calibration: ");
	print_warning(status, "/align/warning", "");
	print_warning(status, "/depth/warning", "");
	print_readers(member(status, "/readers"));
}

int command_status(const struct arguments *arguments)
{
	json_object *status;
	int error = fetch_status(arguments->camera, &status);

	if (error)
		return complain_of(arguments->camera, NULL, error);
	if (arguments->json)
		print_json(status);
	else
		print_status(status);
	json_object_put(status);
	return EXIT_SUCCESS;
}
