#include "mapping.h"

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

int stereod__layout_check(const struct proto_layout *layout, uint64_t size)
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

int stereod__mapping_open(int fd, struct stereod_mapping **out)
{
	struct stereod_mapping *mapping;
	struct proto_layout layout;
	struct stat status;
	void *base;
	int error;

	if (fstat(fd, &status) < 0 || pread(fd, &layout, sizeof(layout), 0) != sizeof(layout))
		return -EPROTO;
	error = stereod__layout_check(&layout, (uint64_t)status.st_size);
	if (error)
		return error;
	/* Populated now, so that the first lap is as quick as the others. */
	base = mmap(NULL, layout.size, PROT_READ, MAP_SHARED | MAP_POPULATE, fd, 0);
	if (base == MAP_FAILED)
		return -errno;
	mapping = calloc(1, sizeof(*mapping));
	if (!mapping) {
		munmap(base, layout.size);
		return -ENOMEM;
	}
	atomic_init(&mapping->references, 1);
	mapping->base = base;
	mapping->layout = layout;
	mapping->live = (const struct proto_live *)(mapping->base + layout.live_offset);
	*out = mapping;
	return 0;
}

struct stereod_mapping *stereod_mapping_ref(const struct stereod_frame *frame)
{
	struct stereod_mapping *mapping = held_frame_of(frame)->mapping;

	atomic_fetch_add(&mapping->references, 1);
	return mapping;
}

void stereod_mapping_unref(struct stereod_mapping *mapping)
{
	if (!mapping || atomic_fetch_sub(&mapping->references, 1) > 1)
		return;
	munmap((void *)mapping->base, mapping->layout.size);
	free(mapping);
}

static const struct proto_slot *slot_at(const struct stereod_mapping *mapping, unsigned slot)
{
	return (const struct proto_slot *)(mapping->base + mapping->layout.slots_offset +
	                                   slot * mapping->layout.slots_stride);
}

static bool stamp_after(const struct stereod_mapping *mapping, uint64_t stamp, uint64_t cursor)
{
	return proto_stamp_index(stamp) > cursor &&
	       proto_stamp_slot(stamp) < mapping->layout.slot_count;
}

uint64_t stereod__mapping_find(const struct stereod_mapping *mapping, uint64_t cursor, bool every)
{
	/* Acquire: every slot up to the head is visible, so the search misses none of them. */
	uint64_t found = atomic_load_explicit(&mapping->live->head, memory_order_acquire);

	if (!stamp_after(mapping, found, cursor))
		return 0;
	if (!every || proto_stamp_index(found) == cursor + 1)
		return found;
	for (unsigned slot = 0; slot < mapping->layout.slot_count; slot++) {
		uint64_t stamp = atomic_load_explicit(&slot_at(mapping, slot)->offered,
		                                      memory_order_relaxed);

		if (stamp < found && stamp_after(mapping, stamp, cursor))
			found = stamp;
	}
	return found;
}

bool stereod__mapping_intact(const struct held_frame *held)
{
	const struct proto_slot *slot = slot_at(held->mapping, proto_stamp_slot(held->stamp));

	/* Finish reading the frame first: the daemon clears `intact` before it writes. */
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&slot->intact, memory_order_relaxed) == held->stamp;
}

/* Copies as much of a slot's details as both its daemon and this library know of. */
static void read_details(const struct stereod_mapping *mapping, unsigned slot,
                         struct proto_frame *details)
{
	const struct proto_layout *layout = &mapping->layout;
	const struct proto_frame *shared = &slot_at(mapping, slot)->frame;
	uint64_t room = layout->slots_stride - offsetof(struct proto_slot, frame);
	uint32_t stated = shared->size;
	size_t size = MIN(MIN(MAX(stated, PROTO_FRAME_SIZE_1_0), room), sizeof(*details));

	memcpy(details, shared, size);
	memset((char *)details + size, 0, sizeof(*details) - size);
	if (!stated && layout->calibration_offset) {
		details->calibrated = true;
		memcpy(&details->calibration, mapping->base + layout->calibration_offset,
		       sizeof(details->calibration));
	}
}

/* Returns false if the slot was overwritten meanwhile. */
static bool describe(struct held_frame *held)
{
	const struct stereod_mapping *mapping = held->mapping;
	const struct proto_layout *layout = &mapping->layout;
	unsigned slot = proto_stamp_slot(held->stamp);
	const struct proto_frame *details = &held->details;
	const uint8_t *pixels =
		mapping->base + layout->pixels_offset + slot * layout->pixels_stride;

	read_details(mapping, slot, &held->details);
	held->frame = (struct stereod_frame){
		.sequence = details->sequence,
		.epoch = layout->epoch,
		.dropped = details->dropped,
		.timestamp_ns = details->timestamp_ns,
		.received_ns = details->received_ns,
		.published_ns = details->published_ns,
		.interval_ns = layout->interval_ns,
		.skew_ns = details->skew_ns,
		.clock = details->clock,
		.bits = layout->bits,
		.plane_count = layout->plane_count,
		.calibration = details->calibrated ? &details->calibration : NULL,
	};
	for (unsigned i = 0; i < layout->plane_count; i++)
		held->frame.planes[i] = (struct stereod_plane){
			.data = (const uint16_t *)(pixels + layout->planes[i].offset),
			.width = layout->planes[i].width,
			.height = layout->planes[i].height,
			.stride = layout->planes[i].stride,
			.pattern = layout->planes[i].pattern,
		};
	return stereod__mapping_intact(held);
}

bool stereod__mapping_hold(struct stereod_mapping *mapping, uint64_t stamp, _Atomic uint64_t *entry,
                           struct held_frame *held)
{
	const struct proto_slot *slot = slot_at(mapping, proto_stamp_slot(stamp));

	held->mapping = mapping;
	held->stamp = stamp;
	/* Announce the hold before re-reading the offer: the daemon does the mirror image. */
	atomic_store_explicit(entry, stamp, memory_order_release);
	atomic_thread_fence(memory_order_seq_cst);
	if (atomic_load_explicit(&slot->offered, memory_order_acquire) == stamp && describe(held)) {
		stereod_mapping_ref(&held->frame);
		return true;
	}
	atomic_store_explicit(entry, 0, memory_order_release);
	held->mapping = NULL;
	return false;
}

bool stereod__mapping_peek(const struct stereod_mapping *mapping, struct stereod_frame *frame)
{
	struct held_frame newest = { .mapping = (struct stereod_mapping *)mapping,
		                     .stamp = stereod__mapping_find(mapping, 0, false) };

	if (!newest.stamp || !describe(&newest))
		return false;
	*frame = newest.frame;
	frame->calibration = NULL;
	return true;
}
