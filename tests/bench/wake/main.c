/*
 * wake TRANSPORT READERS WIDTH HEIGHT FRAMES PERIOD_US [stopped]
 *
 * Prints JSON: each delivery's nanoseconds from publication and from the buffer being ready, the
 * publisher's processor time for each frame, and its memory.
 */
#include <err.h>
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "buffer.h"
#include "unpack/unpack.h"
#include "wake/transport.h"

#define MAX_READERS 320
#define SOURCES 6
#define SETTLING_FRAMES 20
#define PATIENCE_NS (30 * NS_PER_S)

unsigned frame_width, frame_height;
struct mode frame_mode;
void *shared_page;

/* Each reader has one to itself, in shared memory. */
struct log {
	atomic_bool connected;
	size_t count;
	struct delivery {
		struct stamps stamps;
		int64_t awake_ns;
	} deliveries[];
};

static struct log *own_log;
static size_t log_capacity;
static uint8_t *sources[SOURCES];

void payload_fill(struct payload *payload, const uint8_t *wire)
{
	size_t pixels = (size_t)frame_width * frame_height;
	const struct image eyes[] = { { payload->planes, frame_width, frame_height, frame_width },
		                      { payload->planes + pixels, frame_width, frame_height,
		                        frame_width } };

	payload->stamps.ready_ns = now_ns();
	unpack_frame(&frame_mode, (const uint8_t *const[]){ wire, NULL }, eyes, cpu_best());
	payload->stamps.published_ns = now_ns();
}

void arrived(struct stamps stamps, const uint16_t *left, const uint16_t *right)
{
	int64_t now = now_ns();

	if (*left != 0xa5a || *right != 0x5a5)
		errx(1, "wrong pixels");
	own_log->deliveries[own_log->count++ % log_capacity] = (struct delivery){ stamps, now };
	own_log->connected = true;
}

static void *shared(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
	                    MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	return must(memory == MAP_FAILED ? NULL : memory);
}

/* Returns the processor time that publishing took. */
static int64_t publish_next(const struct transport *transport, int64_t period_ns)
{
	static size_t turn;
	int64_t before;

	nanosleep(&(struct timespec){ 0, period_ns }, NULL);
	before = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	transport->publish(sources[turn++ % SOURCES]);
	return clock_ns(CLOCK_THREAD_CPUTIME_ID) - before;
}

static void print_deliveries(const char *key, struct log *const *logs, size_t readers,
                             int64_t since_ns, bool from_ready)
{
	const char *separator = "";

	printf("\"%s\": [", key);
	for (size_t reader = 0; reader < readers; reader++) {
		for (size_t i = 0; i < log_capacity; i++) {
			const struct delivery *one = &logs[reader]->deliveries[i];

			if (one->stamps.ready_ns < since_ns)
				continue;
			printf("%s%" PRId64, separator,
			       one->awake_ns - (from_ready ? one->stamps.ready_ns
			                                   : one->stamps.published_ns));
			separator = ",";
		}
	}
	printf("], ");
}

static long resident_kib(void)
{
	FILE *file = must(fopen("/proc/self/statm", "r"));
	char line[128], *second;

	strtol(must(fgets(line, sizeof(line), file)), &second, 10);
	fclose(file);
	return strtol(second, NULL, 10) * (sysconf(_SC_PAGESIZE) / 1024);
}

static const struct transport *find_transport(const char *name)
{
	const struct transport *const all[] = { &futex_transport, &stereod_transport,
		                                &stereod_epoll_transport, &iceoryx_transport,
		                                &zeromq_transport };

	for (size_t i = 0; i < COUNT(all); i++)
		if (strcmp(name, all[i]->name) == 0)
			return all[i];
	errx(2, "no transport %s", name);
}

static pid_t start_reader(const struct transport *transport, struct log *log)
{
	pid_t pid = fork();

	if (pid < 0)
		err(1, "fork");
	if (pid > 0)
		return pid;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	own_log = log;
	/* A fork does not carry over the page tables of shared memory. */
	memset(log->deliveries, 0, log_capacity * sizeof(log->deliveries[0]));
	transport->read();
	_exit(1);
}

static void connect_readers(const struct transport *transport, struct log *const *logs,
                            size_t readers, int64_t period_ns)
{
	int64_t deadline = now_ns() + PATIENCE_NS;

	for (size_t i = 0; i < readers; i++) {
		while (!logs[i]->connected) {
			if (now_ns() > deadline)
				errx(1, "a reader did not connect");
			if (transport->serve)
				transport->serve();
			publish_next(transport, period_ns);
		}
	}
}

int main(int argc, char **argv)
{
	const struct transport *transport = find_transport(argc > 6 ? argv[1] : "");
	size_t readers = MIN(strtoul(argv[2], NULL, 10), MAX_READERS),
	       frames = strtoul(argv[5], NULL, 10);
	int64_t period_ns = strtol(argv[6], NULL, 10) * 1000, since_ns,
		*cpu_ns = xcalloc(frames, sizeof(*cpu_ns));
	struct log *logs[MAX_READERS];
	pid_t pids[MAX_READERS];
	struct error error;
	long kib;

	frame_width = (unsigned)strtoul(argv[3], NULL, 10);
	frame_height = (unsigned)strtoul(argv[4], NULL, 10);
	frame_mode = (struct mode){ .format = format_by_name("Y12I"),
		                    .width = frame_width,
		                    .height = frame_height };
	if (mode_resolve(&frame_mode, &error))
		errx(2, "%s", error.text);
	log_capacity = frames + SETTLING_FRAMES;
	shared_page = shared(payload_size() + 64);
	for (size_t i = 0; i < readers; i++) {
		logs[i] = shared(sizeof(struct log) + log_capacity * sizeof(struct delivery));
		pids[i] = start_reader(transport, logs[i]);
	}
	for (size_t i = 0, size = (size_t)frame_width * frame_height * 3; i < SOURCES; i++)
		sources[i] = buffer_new(size, 0x5a);
	transport->start();
	connect_readers(transport, logs, readers, period_ns);
	for (size_t i = 0; argc > 7 && i < readers; i++)
		kill(pids[i], SIGSTOP);
	for (size_t i = 0; i < SETTLING_FRAMES; i++)
		publish_next(transport, period_ns);

	/* These two calls mark the measured stretch for strace. */
	getppid();
	since_ns = now_ns();
	for (size_t i = 0; i < frames; i++)
		cpu_ns[i] = publish_next(transport, period_ns);
	getppid();
	kib = resident_kib();
	usleep(100000);
	for (size_t i = 0; i < readers; i++) {
		kill(pids[i], SIGKILL);
		waitpid(pids[i], NULL, 0);
	}

	printf("{");
	print_deliveries("wake", logs, readers, since_ns, false);
	print_deliveries("total", logs, readers, since_ns, true);
	for (size_t i = 0; i < frames; i++)
		printf("%s%" PRId64, i ? "," : "\"cpu\": [", cpu_ns[i]);
	printf("], \"kib\": [%ld]}\n", kib);
	free(cpu_ns);
	return 0;
}
