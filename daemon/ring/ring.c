#include "ring/ring.h"

#include <limits.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "ring/shm.h"

#define LINE 64
#define PAGE 4096

size_t ring_pitch(const struct ring_format *format)
{
	return round_up(format->width, LINE / sizeof(uint16_t));
}

static void lay_out(struct proto_layout *layout, const struct ring_format *format)
{
	size_t stride = ring_pitch(format) * sizeof(uint16_t);
	uint64_t plane_size = (uint64_t)stride * format->height;
	size_t calibration_offset;

	*layout = (struct proto_layout){
		.magic = PROTO_MAGIC,
		.version = PROTO_VERSION,
		.epoch = format->epoch,
		.interval_ns = format->interval_ns,
		.live_offset = round_up(sizeof(*layout), LINE),
		.slots_stride = round_up(sizeof(struct proto_slot), LINE),
		.pixels_stride = plane_size * format->plane_count,
		.slot_count = format->slots,
		.holds = format->holds,
		.bits = format->bits,
		.plane_count = format->plane_count,
	};
	layout->slots_offset = layout->live_offset + LINE;
	calibration_offset = layout->slots_offset + format->slots * layout->slots_stride;
	layout->calibration_offset = format->calibrated ? calibration_offset : 0;
	layout->pixels_offset = round_up(calibration_offset + sizeof(format->calibration), PAGE);
	layout->size = layout->pixels_offset + format->slots * layout->pixels_stride;
	for (unsigned i = 0; i < format->plane_count; i++)
		layout->planes[i] =
			(struct proto_plane){ i * plane_size, format->width, format->height,
			                      (uint32_t)stride, format->patterns[i] };
}

uint64_t ring_size(const struct ring_format *format)
{
	struct proto_layout layout;

	lay_out(&layout, format);
	return roundup(layout.size, (uint64_t)sysconf(_SC_PAGESIZE));
}

static struct proto_slot *slot_at(const struct ring *ring, unsigned slot)
{
	return (struct proto_slot *)(ring->base + ring->layout.slots_offset +
	                             slot * ring->layout.slots_stride);
}

static void *map_unshared(size_t size, struct error *error)
{
	void *base = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	error_set(error, "there is not enough memory for its input; raise the daemon's limits");
	return base == MAP_FAILED ? NULL : base;
}

struct ring *ring_new(const struct ring_format *format, struct error *error)
{
	struct ring *ring = xcalloc(1, sizeof(*ring));

	lay_out(&ring->layout, format);
	ring->reader_fd = -1;
	ring->base = format->unshared ? map_unshared(ring->layout.size, error)
	                              : shm_create(ring->layout.size, &ring->reader_fd, error);
	if (!ring->base) {
		free(ring);
		return NULL;
	}
	ring->format = *format;
	atomic_init(&ring->references, 1);
	memcpy(ring->base, &ring->layout, sizeof(ring->layout));
	if (format->calibrated)
		memcpy(ring->base + ring->layout.calibration_offset, &format->calibration,
		       sizeof(format->calibration));
	ring->live = (struct proto_live *)(ring->base + ring->layout.live_offset);
	/* Start just short of wrapping, so that every run exercises it. */
	ring->wake = UINT32_MAX - 16;
	atomic_store(&ring->live->wake, ring->wake);
	return ring;
}

struct ring *ring_ref(struct ring *ring)
{
	atomic_fetch_add(&ring->references, 1);
	return ring;
}

void ring_unref(struct ring *ring)
{
	if (!ring || atomic_fetch_sub(&ring->references, 1) > 1)
		return;
	munmap(ring->base, ring->layout.size);
	if (ring->reader_fd >= 0)
		close(ring->reader_fd);
	free(ring);
}

uint64_t ring_held_by(const struct ring *ring, const struct proto_page *page)
{
	uint64_t held = 0;

	for (unsigned i = 0; i < ring->format.holds; i++) {
		/* Acquire: a reader that has let go has finished reading. */
		uint64_t stamp = atomic_load_explicit(&page->holds[i], memory_order_acquire);
		unsigned slot = proto_stamp_slot(stamp);

		if (stamp && slot < ring->format.slots && ring->stamps[slot] == stamp)
			held |= UINT64_C(1) << slot;
	}
	return held;
}

static unsigned oldest(const struct ring *ring, uint64_t candidates)
{
	unsigned best = (unsigned)__builtin_ctzll(candidates);

	for (unsigned slot = best + 1; slot < ring->format.slots; slot++)
		if (candidates >> slot & 1 && ring->stamps[slot] < ring->stamps[best])
			best = slot;
	return best;
}

unsigned ring_claim(struct ring *ring, ring_scan_fn *scan, void *user, bool *taken_back)
{
	unsigned slot;
	bool too_many;

	/* Each round ends the search or withdraws another offer, so no reader can prolong it. */
	for (;;) {
		uint64_t held = scan(ring, user);

		too_many = (unsigned)__builtin_popcountll(held) > ring->format.slots / 2;
		slot = oldest(ring, (too_many ? held : ~held) & ~ring->pinned);
		if (!(ring->offered >> slot & 1))
			break;
		/*
		 * Withdraw the offer before reading the holds again: readers do the mirror image.
		 */
		ring->offered &= ~(UINT64_C(1) << slot);
		atomic_store_explicit(&slot_at(ring, slot)->offered, 0, memory_order_relaxed);
		atomic_thread_fence(memory_order_seq_cst);
	}
	*taken_back = too_many;
	ring->stamps[slot] = 0;
	/* Whoever sees a new pixel must see this too: readers check it after their last read. */
	atomic_store_explicit(&slot_at(ring, slot)->intact, 0, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	return slot;
}

void ring_images(const struct ring *ring, unsigned slot, struct image planes[STEREOD_MAX_PLANES])
{
	uint8_t *pixels =
		ring->base + ring->layout.pixels_offset + slot * ring->layout.pixels_stride;

	for (unsigned i = 0; i < ring->format.plane_count; i++) {
		const struct proto_plane *plane = &ring->layout.planes[i];

		planes[i] = (struct image){ (uint16_t *)(pixels + plane->offset), plane->width,
			                    plane->height, plane->stride / sizeof(uint16_t) };
	}
}

void ring_publish(struct ring *ring, unsigned slot, uint64_t index, const struct proto_frame *frame)
{
	struct proto_slot *shared = slot_at(ring, slot);
	uint64_t stamp = proto_stamp(index, slot);

	ring->head = ring->stamps[slot] = stamp;
	ring->offered |= UINT64_C(1) << slot;
	ring->newest = *frame;
	ring->newest.size = sizeof(*frame);
	shared->frame = ring->newest;
	atomic_store_explicit(&shared->intact, stamp, memory_order_relaxed);
	/* Release: the pixels and details come before either way of finding the frame. */
	atomic_store_explicit(&shared->offered, stamp, memory_order_release);
	atomic_store_explicit(&ring->live->head, stamp, memory_order_release);
}

void ring_set_outdated(struct ring *ring, uint64_t index)
{
	atomic_store_explicit(&ring->live->outdated, index, memory_order_release);
}

void ring_retire(struct ring *ring)
{
	atomic_store_explicit(&ring->live->retired, 1, memory_order_release);
}

uint32_t ring_begin_wake(struct ring *ring)
{
	uint32_t before = ring->wake;

	/* Change the word before reading who sleeps on it: readers do the mirror image. */
	ring->wake += 2;
	atomic_store_explicit(&ring->live->wake, ring->wake, memory_order_release);
	atomic_thread_fence(memory_order_seq_cst);
	return before;
}

void ring_wake_futex(struct ring *ring)
{
	syscall(SYS_futex, &ring->live->wake, FUTEX_WAKE, INT_MAX);
}
