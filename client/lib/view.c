#include "view.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

/* Whether `count` aligned items, `stride` apart, fit between `offset` and `size`. */
static bool fits(uint64_t offset, uint64_t count, uint64_t stride, uint64_t size)
{
	return count > 0 && offset % 8 == 0 && stride % 8 == 0 && offset <= size &&
	       stride <= (size - offset) / count;
}

/* Returns 0 if everything that `layout` describes lies within `size` bytes. */
static int check_layout(const struct proto_layout *layout, uint64_t size)
{
	if (layout->magic != PROTO_MAGIC)
		return -EPROTO;
	if (layout->version != PROTO_VERSION)
		return -EPROTONOSUPPORT;
	if (layout->size != size || size > SIZE_MAX || layout->slot_count > PROTO_MAX_SLOTS ||
	    layout->holds < 1 || layout->holds > PROTO_MAX_HOLDS || layout->bits < 1 ||
	    layout->bits > 16 || layout->plane_count < 1 ||
	    layout->plane_count > STEREOD_MAX_PLANES ||
	    layout->slots_stride < offsetof(struct proto_slot, frame) + PROTO_FRAME_SIZE_1_0 ||
	    !fits(layout->live_offset, 1, sizeof(struct proto_live), size) ||
	    !fits(layout->calibration_offset, 1, sizeof(struct stereod_calibration), size) ||
	    !fits(layout->slots_offset, layout->slot_count, layout->slots_stride, size) ||
	    !fits(layout->pixels_offset, layout->slot_count, layout->pixels_stride, size))
		return -EPROTO;
	for (unsigned i = 0; i < layout->plane_count; i++) {
		const struct proto_plane *plane = &layout->planes[i];

		if (plane->width < 1 || plane->width > plane->stride / 2 ||
		    !fits(plane->offset, plane->height, plane->stride, layout->pixels_stride))
			return -EPROTO;
	}
	return 0;
}

int stereod__view_open(int fd, struct ring_view **out)
{
	struct ring_view *view;
	struct proto_layout layout;
	struct stat status;
	void *base;
	int error;

	if (fstat(fd, &status) < 0 || pread(fd, &layout, sizeof(layout), 0) != sizeof(layout))
		return -EPROTO;
	error = check_layout(&layout, (uint64_t)status.st_size);
	if (error)
		return error;
	/* Populated now, so that the first lap is as quick as the others. */
	base = mmap(NULL, layout.size, PROT_READ, MAP_SHARED | MAP_POPULATE, fd, 0);
	if (base == MAP_FAILED)
		return -errno;
	view = calloc(1, sizeof(*view));
	if (!view) {
		munmap(base, layout.size);
		return -ENOMEM;
	}
	atomic_init(&view->references, 1);
	view->base = base;
	view->layout = layout;
	view->live = (const struct proto_live *)(view->base + layout.live_offset);
	for (unsigned slot = 0; slot < layout.slot_count; slot++)
		view->slots[slot].view = view;
	*out = view;
	return 0;
}

static void unref(struct ring_view *view)
{
	if (atomic_fetch_sub(&view->references, 1) > 1)
		return;
	munmap((void *)view->base, view->layout.size);
	free(view);
}

static struct stereod_mapping *mapping_of(const struct held_frame *held)
{
	return &held->view->slots[proto_stamp_slot(held->stamp)];
}

struct stereod_mapping *stereod_mapping_ref(const struct stereod_frame *frame)
{
	struct stereod_mapping *mapping = mapping_of(held_frame_of(frame));

	atomic_fetch_add(&mapping->view->references, 1);
	atomic_fetch_add(&mapping->references, 1);
	return mapping;
}

void stereod_mapping_unref(struct stereod_mapping *mapping)
{
	if (!mapping)
		return;
	atomic_fetch_sub(&mapping->references, 1);
	unref(mapping->view);
}

void stereod__view_drop(struct held_frame *held)
{
	if (held->view)
		stereod_mapping_unref(mapping_of(held));
	held->view = NULL;
}

/* In one step, so that a thread which is reading the pixels meanwhile notices nothing. */
static void move_over(uint8_t *copy, const uint8_t *shared, size_t size)
{
	mprotect(copy, size, PROT_READ);
	if (mremap(copy, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, shared) == MAP_FAILED)
		munmap(copy, size);
}

/*
 * In a small /dev/shm the next ring does not fit while any process maps the last one, and a reader
 * may well keep a frame until it gets the next. Without memory for the copy, the ring stays mapped.
 */
static void make_private(const struct ring_view *view)
{
	const struct proto_layout *layout = &view->layout;
	size_t page = (size_t)sysconf(_SC_PAGESIZE);
	size_t header = MIN(roundup(layout->pixels_offset, page), layout->size);
	uint8_t *copy = mmap(NULL, layout->size, PROT_READ | PROT_WRITE,
	                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (copy == MAP_FAILED)
		return;
	for (unsigned slot = 0; slot < layout->slot_count; slot++) {
		size_t at = layout->pixels_offset + slot * layout->pixels_stride;

		if (atomic_load(&view->slots[slot].references))
			memcpy(copy + at, view->base + at, layout->pixels_stride);
	}
	if (header < layout->size)
		move_over(copy + header, view->base + header, layout->size - header);
	/*
	 * The ring may still be in use, so the `intact` stamps are read after the last shared
	 * pixel.
	 */
	atomic_thread_fence(memory_order_acquire);
	move_over(memcpy(copy, view->base, header), view->base, header);
}

void stereod__view_close(struct ring_view *view)
{
	if (!view)
		return;
	if (atomic_load(&view->references) > 1)
		make_private(view);
	unref(view);
}

static const struct proto_slot *slot_at(const struct ring_view *view, unsigned slot)
{
	return (const struct proto_slot *)(view->base + view->layout.slots_offset +
	                                   slot * view->layout.slots_stride);
}

static bool stamp_after(const struct ring_view *view, uint64_t stamp, uint64_t cursor)
{
	return proto_stamp_index(stamp) > cursor &&
	       proto_stamp_slot(stamp) < view->layout.slot_count;
}

uint64_t stereod__view_find(const struct ring_view *view, uint64_t cursor, bool every)
{
	/* Acquire: every slot up to the head is visible, so the search misses none of them. */
	uint64_t found = atomic_load_explicit(&view->live->head, memory_order_acquire);

	if (!stamp_after(view, found, cursor))
		return 0;
	if (!every || proto_stamp_index(found) == cursor + 1)
		return found;
	for (unsigned slot = 0; slot < view->layout.slot_count; slot++) {
		uint64_t stamp =
			atomic_load_explicit(&slot_at(view, slot)->offered, memory_order_relaxed);

		if (stamp < found && stamp_after(view, stamp, cursor))
			found = stamp;
	}
	return found;
}

uint64_t stereod__view_published_ns(const struct ring_view *view, uint64_t stamp)
{
	return slot_at(view, proto_stamp_slot(stamp))->frame.published_ns;
}

bool stereod__view_intact(const struct held_frame *held)
{
	const struct proto_slot *slot = slot_at(held->view, proto_stamp_slot(held->stamp));

	/* Finish reading the frame first: the daemon clears `intact` before it writes. */
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&slot->intact, memory_order_relaxed) == held->stamp;
}

/* Copies as much of a slot's details as both its daemon and this library know of. */
static void read_details(const struct ring_view *view, unsigned slot, struct proto_frame *details)
{
	const struct proto_layout *layout = &view->layout;
	const struct proto_frame *shared = &slot_at(view, slot)->frame;
	uint64_t room = layout->slots_stride - offsetof(struct proto_slot, frame);
	uint32_t stated = shared->size;
	size_t size = MIN(MIN(MAX(stated, PROTO_FRAME_SIZE_1_0), room), sizeof(*details));

	memcpy(details, shared, size);
	memset((char *)details + size, 0, sizeof(*details) - size);
	if (!stated && layout->calibration_offset) {
		details->calibrated = true;
		memcpy(&details->calibration, view->base + layout->calibration_offset,
		       sizeof(details->calibration));
	}
}

/* Returns false if the slot was overwritten meanwhile. */
static bool describe(struct held_frame *held)
{
	const struct ring_view *view = held->view;
	const struct proto_layout *layout = &view->layout;
	unsigned slot = proto_stamp_slot(held->stamp);
	const struct proto_frame *details = &held->details;
	const uint8_t *pixels = view->base + layout->pixels_offset + slot * layout->pixels_stride;

	read_details(view, slot, &held->details);
	held->frame = (struct stereod_frame){
		.sequence = details->sequence,
		.epoch = layout->epoch,
		.dropped = details->dropped,
		.timestamp_ns = details->timestamp_ns,
		.received_ns = details->received_ns,
		.published_ns = details->published_ns,
		.interval_ns = details->interval_ns ? details->interval_ns : layout->interval_ns,
		.skew_ns = details->skew_ns,
		.clock = details->clock,
		.bits = layout->bits,
		.plane_count = layout->plane_count,
		.calibration = details->calibrated ? &details->calibration : NULL,
		.sensor = details->sensor,
		.disparities = details->disparities,
	};
	for (unsigned i = 0; i < layout->plane_count; i++)
		held->frame.planes[i] = (struct stereod_plane){
			.data = (const uint16_t *)(pixels + layout->planes[i].offset),
			.width = layout->planes[i].width,
			.height = layout->planes[i].height,
			.stride = layout->planes[i].stride,
			.pattern = layout->planes[i].pattern,
		};
	memcpy(held->frame.planes[0].reserved, &details->wall_ns, sizeof(details->wall_ns));
	return stereod__view_intact(held);
}

bool stereod__view_hold(struct ring_view *view, uint64_t stamp, _Atomic uint64_t *entry,
                        struct held_frame *held)
{
	const struct proto_slot *slot = slot_at(view, proto_stamp_slot(stamp));

	held->view = view;
	held->stamp = stamp;
	/* Announce the hold before re-reading the offer: the daemon does the mirror image. */
	atomic_store_explicit(entry, stamp, memory_order_release);
	atomic_thread_fence(memory_order_seq_cst);
	if (atomic_load_explicit(&slot->offered, memory_order_acquire) == stamp && describe(held)) {
		stereod_mapping_ref(&held->frame);
		return true;
	}
	atomic_store_explicit(entry, 0, memory_order_release);
	held->view = NULL;
	return false;
}

bool stereod__view_peek(const struct ring_view *view, struct stereod_frame *frame)
{
	struct held_frame newest = { .view = (struct ring_view *)view,
		                     .stamp = stereod__view_find(view, 0, false) };

	if (!newest.stamp || !describe(&newest))
		return false;
	*frame = newest.frame;
	frame->calibration = NULL;
	return true;
}
