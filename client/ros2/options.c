#include "options.h"

#include <ctype.h>
#include <getopt.h>
#include <string.h>

#include "common/program.h"

#define MAX_DOMAIN 232
#define SEE_HELP "; see \"stereod-ros2 --help\""

static const char usage[] =
	"Usage: stereod-ros2 [OPTION]...\n"
	"\n"
	"Publishes a stereod camera as a ROS 2 node, in the domain of ROS_DOMAIN_ID.\n"
	"\n"
	"  -c, --camera NAME      the daemon to read (default: default)\n"
	"  -n, --namespace /PATH  where the topics go (default: /stereod/NAME)\n"
	"  -d, --distro NAME      such as humble or jazzy (default: ROS_DISTRO)\n"
	"  -8, --mono8            send the eyes' images in 8 bits rather than 16\n"
	"  -m, --mid-exposure     stamp with the middle of the exposure, if known\n"
	"  -h, --help             show this help\n"
	"  -V, --version          show the version\n";

/* Takes "/a/b", with or without its outer slashes. */
static bool set_namespace(struct ros_settings *ros, const char *text)
{
	size_t length =
		(size_t)snprintf(ros->prefix, sizeof(ros->prefix), "/%s", text + (*text == '/'));

	if (length >= sizeof(ros->prefix))
		return false;
	if (ros->prefix[length - 1] == '/')
		ros->prefix[length - 1] = '\0';
	for (const char *c = ros->prefix; *c; c++)
		if (*c == '/' ? !isalpha((unsigned char)c[1]) && c[1] != '_'
		              : !isalnum((unsigned char)*c) && *c != '_')
			return false;
	return true;
}

static bool is_one_of(const char *name, const char *const *list)
{
	while (*list && strcasecmp(name, *list) != 0)
		list++;
	return *list;
}

/* ROS 2's names go through the alphabet, so later ones can be told too. ROS 1's did the same. */
static enum distribution distribution_named(const char *name)
{
	static const char *const early[] = { "foxy", "galactic", "humble", NULL };
	static const char *const ros1[] = { "indigo",  "jade",   "kinetic", "lunar",
		                            "melodic", "noetic", "one",     NULL };
	int initial = tolower((unsigned char)*name);

	if (is_one_of(name, early))
		return DISTRO_UP_TO_HUMBLE;
	return initial >= 'i' && initial <= 'z' && !is_one_of(name, ros1) ? DISTRO_FROM_IRON
	                                                                  : DISTRO_UNKNOWN;
}

static void resolve(struct options *options, const char *prefix, const char *distro)
{
	const char *domain = getenv("ROS_DOMAIN_ID"), *sourced = getenv("ROS_DISTRO");
	char *end = NULL;
	unsigned long number = domain ? strtoul(domain, &end, 10) : 0;

	if (number > MAX_DOMAIN || (end && *end))
		die(EXIT_USAGE, "ROS_DOMAIN_ID is \"%s\"; set it to a number from 0 to %d", domain,
		    MAX_DOMAIN);
	options->domain = (unsigned)number;
	ros_settings_init(&options->ros, options->camera);
	if (prefix && !set_namespace(&options->ros, prefix))
		die(EXIT_USAGE,
		    "bad namespace \"%s\"; write /a/b, with letters, digits and \"_\", and "
		    "no digit first",
		    prefix);
	options->distribution = distribution_named(distro ? distro : sourced ? sourced : "");
	if (distro && options->distribution == DISTRO_UNKNOWN)
		die(EXIT_USAGE, "\"%s\" is no ROS 2 distribution; give one such as humble or jazzy",
		    distro);
}

void options_parse(struct options *options, int argc, char **argv)
{
	static const struct option names[] = { { "camera", required_argument, NULL, 'c' },
		                               { "namespace", required_argument, NULL, 'n' },
		                               { "distro", required_argument, NULL, 'd' },
		                               { "mono8", no_argument, NULL, '8' },
		                               { "mid-exposure", no_argument, NULL, 'm' },
		                               { "help", no_argument, NULL, 'h' },
		                               { "version", no_argument, NULL, 'V' },
		                               { 0 } };
	const char *prefix = NULL, *distro = NULL;

	*options = (struct options){ .camera = "default" };
	for (int at = optind, letter;
	     (letter = getopt_long(argc, argv, "+:c:n:d:8mhV", names, NULL)) != -1; at = optind) {
		switch (letter) {
		case 'c':
			options->camera = optarg;
			break;
		case 'n':
			prefix = optarg;
			break;
		case 'd':
			distro = optarg;
			break;
		case '8':
			options->ros.eight_bits = true;
			break;
		case 'm':
			options->ros.mid_exposure = true;
			break;
		case 'h':
			exit(fputs(usage, stdout) < 0);
		case 'V':
			exit(puts("stereod-ros2 " VERSION) < 0);
		case ':':
			die(EXIT_USAGE, "a value is missing after \"%s\"" SEE_HELP, argv[at]);
		default:
			die(EXIT_USAGE, "unknown option \"%s\"" SEE_HELP, argv[at]);
		}
	}
	if (optind < argc)
		die(EXIT_USAGE, "unexpected argument \"%s\"" SEE_HELP, argv[optind]);
	resolve(options, prefix, distro);
}
