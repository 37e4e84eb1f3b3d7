/* stereoctl: the command line, parsed by two tables. */
#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <string.h>

#include "cli.h"
#include "own_daemon.h"

static const struct flag {
	char letter;
	const char *name, *value, *help;
} flags[] = {
	{ 'c', "camera", "NAME", "the daemon to talk to (default: default)" },
	{ 's', "stream", "NAME", "raw (default), rect, depth, confidence or color" },
	{ 'S', "set", "SECTION.KEY=VALUE",
	  "start a daemon with this setting, just for the command" },
	{ 'n', "count", "N", "stop after N frames" },
	{ 't', "seconds", "S", "stop after S seconds" },
	{ 'j', "json", NULL, "print JSON" },
	{ 'y', "y4m", NULL, "write 8-bit video for ffmpeg, mpv or GStreamer" },
	{ 'z', "zstd", NULL, "compress with zstd" },
	{ 'f', "force", NULL, "overwrite the file if it exists" },
	{ 'l', "listen", "[ADDRESS:]PORT", "where to serve (default: 127.0.0.1:8080)" },
	{ 'h', "help", NULL, "show this help" },
	{ 'V', "version", NULL, "show the version" },
};

static const struct command {
	const char *name, *words;
	int min_words, max_words;
	const char *letters; /* its flags, beside --camera, --help and --version */
	int (*run)(const struct arguments *arguments);
	const char *help;
} commands[] = {
	{ "list", "", 0, 0, "", command_list, "List the running daemons" },
	{ "devices", "", 0, 0, "", command_devices,
	  "List the video devices and their stereo modes" },
	{ "status", "", 0, 0, "j", command_status,
	  "Show the camera's state, mode, drops and readers" },
	{ "watch", "", 0, 0, "sSnt", command_watch, "Show rate, latency and drops, once a second" },
	{ "cat", "", 0, 0, "sSny", command_cat,
	  "Write frames to stdout: each plane in turn, 16-bit little-endian" },
	{ "snap", " DIR", 1, 1, "sS", command_snap, "Save a frame as pictures" },
	{ "check", "", 0, 0, "sS", command_check,
	  "Test eye order, row alignment, bits and shift on a live frame" },
	{ "control", " [NAME[=VALUE]]...", 0, 64, "j", command_control,
	  "List, read or set the camera's controls" },
	{ "record", " FILE.mcap", 1, 1, "sSntzf", command_record,
	  "Record; --stream takes a list such as raw,depth" },
	{ "view", "", 0, 0, "sSl", command_view, "Serve a live view for a browser" },
};

static bool takes(const struct command *command, int letter)
{
	return strchr("chV", letter) || (command && strchr(command->letters, letter));
}

static int help(const struct command *command)
{
	if (command) {
		printf("Usage: stereoctl %s [OPTION]...%s\n\n%s.\n\n", command->name,
		       command->words, command->help);
	} else {
		puts("Usage: stereoctl COMMAND [OPTION]...\n\nReads from and controls a stereod "
		     "camera.\n");
		for (size_t i = 0; i < COUNT(commands); i++)
			printf("  %-9s %s\n", commands[i].name, commands[i].help);
		puts("\n\"stereoctl COMMAND --help\" shows a command's options. All take:\n");
	}
	for (size_t i = 0; i < COUNT(flags); i++) {
		char form[40];

		snprintf(form, sizeof(form), "--%s %s", flags[i].name,
		         flags[i].value ? flags[i].value : "");
		if (takes(command, flags[i].letter))
			printf("  -%c, %-24s %s\n", flags[i].letter, form, flags[i].help);
	}
	return EXIT_SUCCESS;
}

static int misuse(const struct command *command, const char *problem, const char *word)
{
	return say(EXIT_USAGE, "%s \"%s\"; see \"stereoctl %s%s--help\"", problem, word,
	           command ? command->name : "", command ? " " : "");
}

static bool parse_positive(const char *text, double *value)
{
	char *end;

	*value = strtod(text, &end);
	return !*end && *value > 0 && *value < 1e15;
}

/* Adds each name of a list once. Returns false for one that is no stream. */
static bool take_streams(struct arguments *arguments, const char *list)
{
	do {
		size_t length = strcspn(list, ","), at = 0;
		enum stream_id known = stream_named(list, length);

		if (known == STREAM_COUNT)
			return false;
		while (at < arguments->stream_count && arguments->streams[at] != known)
			at++;
		arguments->streams[at] = known;
		arguments->stream_count += at == arguments->stream_count;
		list += length;
	} while (*list++);
	return true;
}

/* Returns NULL, or what is wrong with the value. */
static const char *take_flag(struct arguments *arguments, int letter, const char *value)
{
	double count;

	arguments->json |= letter == 'j';
	arguments->y4m |= letter == 'y';
	arguments->zstd |= letter == 'z';
	arguments->force |= letter == 'f';
	if (letter == 'c')
		arguments->camera = value;
	if (letter == 'S')
		arguments->settings[arguments->setting_count++] = value;
	if (letter == 'l')
		arguments->listen = value;
	if (letter == 's' && !take_streams(arguments, value))
		return "the streams are raw, rect, depth, confidence and color, not";
	if (letter == 't' && !parse_positive(value, &arguments->seconds))
		return "--seconds needs a number above 0, not";
	if (letter == 'n') {
		if (!parse_positive(value, &count) || count != floor(count))
			return "--count needs a whole number above 0, not";
		arguments->count = (uint64_t)count;
	}
	return NULL;
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < COUNT(commands); i++)
		if (strcmp(name, commands[i].name) == 0)
			return &commands[i];
	return NULL;
}

static int run(const struct command *command, struct arguments *arguments, const char *given)
{
	for (size_t i = 0; i < COUNT(flags); i++) {
		char form[16];

		snprintf(form, sizeof(form), "--%s", flags[i].name);
		if (strchr(given, flags[i].letter) && !takes(command, flags[i].letter))
			return misuse(command, "this command has no option", form);
	}
	if (arguments->word_count < command->min_words)
		return misuse(command, "missing argument", command->words + 1);
	if (arguments->word_count > command->max_words)
		return misuse(command, "unexpected argument", arguments->words[command->max_words]);
	if (arguments->stream_count > 1 && command->run != command_record)
		return misuse(command, "this command reads one stream, so it cannot also read",
		              stream_types[arguments->streams[1]].name);
	arguments->stream_count += !arguments->stream_count;
	arguments->stream = stream_types[arguments->streams[0]].name;
	return arguments->setting_count ? run_with_own_daemon(command->run, arguments)
	                                : command->run(arguments);
}

static int parse_and_run(int argc, char **argv, struct arguments *arguments)
{
	struct option options[COUNT(flags) + 1] = { { 0 } };
	/* The leading '-' delivers the other words in their place, as option 1. */
	char letters[2 * COUNT(flags) + 3] = "-:", given[COUNT(flags) + 1] = "";
	const struct command *command = NULL;
	const char *problem;

	for (size_t i = 0, at = 2; i < COUNT(flags); i++) {
		options[i] = (struct option){ flags[i].name, flags[i].value != NULL, NULL,
			                      flags[i].letter };
		letters[at++] = flags[i].letter;
		if (flags[i].value)
			letters[at++] = ':';
	}
	for (int at = optind, letter;
	     (letter = getopt_long(argc, argv, letters, options, NULL)) != -1; at = optind) {
		if (letter == '?' || letter == ':')
			return misuse(command,
			              letter == ':' ? "a value is missing after" : "unknown option",
			              argv[at]);
		if (letter == 1 && command)
			arguments->words[arguments->word_count++] = optarg;
		else if (letter == 1 && !(command = find_command(optarg)))
			return strcmp(optarg, "help") == 0
			               ? help(NULL)
			               : misuse(NULL, "unknown command", optarg);
		problem = take_flag(arguments, letter, optarg);
		if (problem)
			return misuse(command, problem, optarg);
		if (letter != 1 && !strchr(given, letter))
			given[strlen(given)] = (char)letter;
	}
	while (optind < argc)
		arguments->words[arguments->word_count++] = argv[optind++];
	if (strchr(given, 'h'))
		return help(command);
	if (strchr(given, 'V'))
		return puts("stereoctl " VERSION) < 0;
	return command ? run(command, arguments, given)
	               : misuse(NULL, "missing argument", "COMMAND");
}

int main(int argc, char **argv)
{
	struct arguments arguments = { .camera = "default",
		                       .listen = "8080",
		                       .words = must(calloc((size_t)argc, sizeof(char *))),
		                       .settings = must(calloc((size_t)argc, sizeof(char *))) };
	int status = parse_and_run(argc, argv, &arguments);

	free(arguments.words);
	free(arguments.settings);
	if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_SUCCESS)
		return complain("cannot write the output: %s", strerror(errno));
	return status;
}
