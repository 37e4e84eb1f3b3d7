#include "own_daemon.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define STARTUP_STEP_MS 10

int exec_daemon(char *const *words)
{
	char self[PATH_MAX] = "", sibling[PATH_MAX + 8];
	const char *slash =
		readlink("/proc/self/exe", self, sizeof(self) - 1) > 0 ? strrchr(self, '/') : NULL;

	if (slash) {
		snprintf(sibling, sizeof(sibling), "%.*s/stereod", (int)(slash - self), self);
		execv(sibling, words);
	}
	execvp(words[0], words);
	return complain("cannot run stereod: %s; install it beside stereoctl or on the PATH",
	                strerror(errno));
}

static int exec_own_daemon(const struct arguments *arguments)
{
	const char **words = must(calloc(2 * arguments->setting_count + 4, sizeof(*words)));
	size_t count = 0;
	int status;

	words[count++] = "stereod";
	words[count++] = "--name";
	words[count++] = arguments->camera;
	for (size_t i = 0; i < arguments->setting_count; i++) {
		words[count++] = "--set";
		words[count++] = arguments->settings[i];
	}
	status = exec_daemon((char *const *)words);
	free(words);
	return status;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
	return remove(path);
}

/*
 * A process between the command and its daemon. However the command ends, even by SIGKILL, it stops
 * the daemon and removes the socket's folder.
 */
static void supervise(const struct arguments *arguments, const char *folder, pid_t command)
{
	sigset_t signals, before;
	pid_t daemon;

	/* It has the command's name, so it also gets what is sent to that. */
	sigfillset(&signals);
	sigprocmask(SIG_BLOCK, &signals, &before);
	/* Out of reach of the terminal's Ctrl-C, after which `record` still has work to do. */
	setsid();
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	daemon = getppid() == command ? fork() : -1;
	if (daemon == 0) {
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		sigprocmask(SIG_SETMASK, &before, NULL);
		_exit(exec_own_daemon(arguments));
	}
	while (daemon > 0 && waitpid(daemon, NULL, WNOHANG) == 0)
		if (sigwaitinfo(&signals, NULL) == SIGTERM)
			kill(daemon, SIGTERM);
	nftw(folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
}

/* Returns false if the daemon has given up, in which case it has said why. */
static bool await_daemon(const char *camera, pid_t supervisor)
{
	char *json;

	while (stereod_status(camera, &json)) {
		if (waitpid(supervisor, NULL, WNOHANG))
			return false;
		poll(NULL, 0, STARTUP_STEP_MS);
	}
	free(json);
	return true;
}

int run_with_own_daemon(int (*command)(const struct arguments *arguments),
                        const struct arguments *arguments)
{
	/* Not in TMPDIR, whose path may be too long for a socket. */
	char folder[] = "/tmp/stereoctl-XXXXXX";
	pid_t self = getpid(), supervisor;
	int status;

	if (!mkdtemp(folder))
		return complain("cannot make a folder in /tmp: %s", strerror(errno));
	setenv("STEREOD_DIR", folder, true);
	supervisor = fork();
	if (supervisor == 0) {
		supervise(arguments, folder, self);
		_exit(EXIT_SUCCESS);
	}
	if (supervisor < 0) {
		status = complain("cannot start a daemon: %s", strerror(errno));
		rmdir(folder);
		return status;
	}
	if (!await_daemon(arguments->camera, supervisor))
		return EXIT_FAILURE;
	status = command(arguments);
	kill(supervisor, SIGTERM);
	waitpid(supervisor, NULL, 0);
	return status;
}
