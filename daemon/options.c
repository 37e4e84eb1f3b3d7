#include "options.h"

#include <getopt.h>
#include <stdlib.h>

#include "base/log.h"
#include "protocol.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: stereod [--name NAME] [--config FILE] [--set SECTION.KEY=VALUE]... [--check]\n"
	"\n"
	"Captures a stereo camera and shares its frames with any number of processes.\n"
	"\n"
	"  -n, --name NAME              the name that readers ask for (default: default)\n"
	"  -c, --config FILE            read settings from FILE\n"
	"  -s, --set SECTION.KEY=VALUE  override a setting\n"
	"      --check                  validate and print the settings, then exit\n"
	"      --pairs                  list the two files of each pair of images:, then exit\n"
	"      --devices                list the cameras and their stereo modes, then exit\n"
	"  -h, --help                   show this help\n"
	"  -V, --version                show the version\n"
	"\n"
	"With no camera at hand, try: stereod --set camera.source=sim\n";

static const struct option long_options[] = {
	{ "name", required_argument, NULL, 'n' },
	{ "config", required_argument, NULL, 'c' },
	{ "set", required_argument, NULL, 's' },
	{ "check", no_argument, NULL, 'k' },
	{ "devices", no_argument, NULL, 'd' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{ "pairs", no_argument, NULL, 'p' },
	{ 0 },
};

static int misuse(const char *problem, const char *word)
{
	log_line(LOG_ERR, "%s \"%s\"; see \"stereod --help\"", problem, word);
	return EXIT_USAGE;
}

int options_parse(struct options *options, int argc, char **argv)
{
	struct config_origin *origin = &options->origin;

	*options = (struct options){ .name = "default",
		                     .origin.overrides = xcalloc((size_t)argc, sizeof(char *)) };
	for (int at = optind, letter;
	     (letter = getopt_long(argc, argv, "+:n:c:s:hV", long_options, NULL)) != -1;
	     at = optind) {
		switch (letter) {
		case 'n':
			options->name = optarg;
			break;
		case 'c':
			origin->file = optarg;
			break;
		case 's':
			origin->overrides[origin->override_count++] = optarg;
			break;
		case 'k':
			options->action = ACTION_CHECK;
			break;
		case 'p':
			options->action = ACTION_PAIRS;
			break;
		case 'd':
			options->action = ACTION_DEVICES;
			break;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		case 'V':
			puts("stereod " VERSION);
			return EXIT_SUCCESS;
		default:
			return misuse(letter == ':' ? "a value is missing after" : "unknown option",
			              argv[at]);
		}
	}
	if (optind < argc)
		return misuse("unexpected argument", argv[optind]);
	if (!proto_name_valid(options->name)) {
		log_line(LOG_ERR,
		         "bad name \"%s\"; use 1 to %d letters, digits, \"_\", \"-\" or \".\", and "
		         "begin with neither of the last two",
		         options->name, PROTO_MAX_NAME);
		return EXIT_USAGE;
	}
	return -1;
}
