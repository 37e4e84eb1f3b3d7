#include "source/mjpeg/jpeg_guard.h"

#include <jerror.h>
#include <setjmp.h>
#include <string.h>

#include "source/mjpeg/jpeg_walk.h"

/* The library reads up to so many bytes ahead, so it cannot be trusted to report fewer. */
#define HARMLESS_BYTES 8
/* Encoders write about ten, and each can cost a pass over the whole picture. */
#define MAX_SCANS 100

struct guard {
	struct jpeg_decompress_struct jpeg;
	struct jpeg_error_mgr errors;
	jmp_buf escape;
	enum jpeg_outcome outcome;
	struct error *error;
	const uint8_t *end;
	bool reached_end, walkable;
	/* Where the current restart interval or only scan began; NULL while the header is read. */
	const uint8_t *interval;
	size_t mcus_before;
};

static _Noreturn void give_up(struct guard *guard, enum jpeg_outcome outcome, const char *why)
{
	guard->outcome = outcome;
	error_set(guard->error, "%s", why);
	longjmp(guard->escape, 1);
}

static void on_error(j_common_ptr jpeg)
{
	struct guard *guard = CONTAINER(jpeg, struct guard, jpeg);
	char text[JMSG_LENGTH_MAX];

	if (jpeg->err->msg_code == JERR_OUT_OF_MEMORY)
		give_up(guard, JPEG_REFUSED, "there is not enough memory to decode it");
	jpeg->err->format_message(jpeg, text);
	give_up(guard, guard->reached_end ? JPEG_CUT_SHORT : JPEG_CORRUPT, text);
}

/* Past the end, the library reads an end marker of its own. */
static const uint8_t *position(const struct guard *guard)
{
	return guard->reached_end ? guard->end : guard->jpeg.src->next_input_byte;
}

static ptrdiff_t zeros_before(const uint8_t *at, const uint8_t *start)
{
	const uint8_t *first = at;

	while (first > start && first[-1] == 0)
		first--;
	return at - first;
}

static bool is_marker_or_end(const struct guard *guard, const uint8_t *at)
{
	return at >= guard->end - (guard->end[-1] == 0xff) || (at[0] == 0xff && at[1] != 0);
}

/*
 * Data that is left over after an interval's blocks is either a camera's padding, or the sign that
 * the blocks were decoded from the wrong bits. An encoder fills its last byte with ones, while
 * wrong bits end anywhere. Only the last interval may be followed by stale bytes.
 */
static void judge_leftover(struct guard *guard, bool is_last)
{
	const struct jpeg_decompress_struct *jpeg = &guard->jpeg;
	size_t rest = (size_t)jpeg->MCUs_per_row * jpeg->MCU_rows_in_scan - guard->mcus_before;
	struct jpeg_walk walk = { .at = guard->interval, .end = guard->end };
	bool sound = jpeg_walk(&walk, jpeg, is_last ? rest : jpeg->restart_interval);
	unsigned mask = (1u << walk.count) - 1, fill = walk.bits & mask;
	ptrdiff_t zeros = zeros_before(walk.at, guard->interval);
	const uint8_t *marker = walk.at;
	bool only_padding = true, excused;

	for (; !is_marker_or_end(guard, marker); marker++)
		only_padding &= *marker == 0 || *marker == 0xff;
	/* Zeros decode like any data. A picture's own, of a flat area, end where its bits do. */
	if (marker > walk.at ? zeros > 1 || (zeros && fill != mask) : zeros > 1 && fill != mask)
		give_up(guard, JPEG_CUT_SHORT, "zeros stand for the rest of its data");
	/* Zeros from the last bit on are padding too, though the standard asks for ones. */
	excused = fill == mask ? only_padding || is_last : only_padding && !fill;
	if (!sound || (marker - walk.at > HARMLESS_BYTES && !excused))
		give_up(guard, JPEG_CORRUPT, "its data does not fit its blocks");
}

/* The library's `count` is a total over all the intervals since it last reported one. */
static bool skipped_only_padding(struct guard *guard, int count, int marker)
{
	ptrdiff_t zeros = zeros_before(position(guard), guard->interval);

	/* Had they been padding, the attempt without them would have been the only one. */
	if (marker == JPEG_EOI && zeros > 1)
		return false;
	if (count > HARMLESS_BYTES && guard->walkable)
		judge_leftover(guard, false);
	return guard->walkable || count - zeros <= HARMLESS_BYTES;
}

/* After any warning that is not excused here, the library makes up part of the picture. */
static void on_message(j_common_ptr jpeg, int level)
{
	struct guard *guard = CONTAINER(jpeg, struct guard, jpeg);
	const int code = jpeg->err->msg_code, *values = jpeg->err->msg_parm.i;
	bool harmless = level >= 0 || code == JWRN_JFIF_MAJOR || code == JWRN_ADOBE_XFORM ||
	                code == JWRN_NOT_SEQUENTIAL;

	if (code == JTRC_RST) {
		guard->interval = position(guard);
		guard->mcus_before += guard->jpeg.restart_interval;
	} else if (code == JTRC_SOS && guard->jpeg.input_scan_number >= MAX_SCANS) {
		give_up(guard, JPEG_CORRUPT, "it has too many scans");
	} else if (code == JWRN_JPEG_EOF) {
		/* A lack of Huffman data has a warning of its own. */
		guard->reached_end = true;
		harmless = guard->interval && !guard->jpeg.arith_code;
	} else if (code == JWRN_EXTRANEOUS_DATA) {
		harmless = !guard->interval || skipped_only_padding(guard, values[0], values[1]);
	}
	if (!harmless)
		on_error(jpeg);
}

static bool has_all_scans(const struct jpeg_decompress_struct *jpeg)
{
	for (int i = 0; i < jpeg->num_components * DCTSIZE2; i++)
		if (!jpeg->comp_info[i / DCTSIZE2].quant_table ||
		    (jpeg->progressive_mode && jpeg->coef_bits[i / DCTSIZE2][i % DCTSIZE2] != 0))
			return false;
	return true;
}

/* Unless a zero bit can end a block, so many would give all its coefficients the same value. */
static bool has_hole(const struct guard *guard, const uint8_t *end)
{
	static const uint8_t hole[32];
	const struct jpeg_decompress_struct *jpeg = &guard->jpeg;

	return jpeg->ac_huff_tbl_ptrs[jpeg->cur_comp_info[0]->ac_tbl_no]->huffval[0] != 0 &&
	       memmem(guard->interval, (size_t)(end - guard->interval), hole, sizeof(hole));
}

/* The usual picture ends at a marker and not in zeros, and needs no second look. */
static void judge_end(struct guard *guard)
{
	const uint8_t *at =
		position(guard) - (guard->jpeg.unread_marker && !guard->reached_end ? 2 : 0);

	if (!has_all_scans(&guard->jpeg))
		give_up(guard, JPEG_CUT_SHORT, "some of its scans are missing");
	if (guard->walkable &&
	    (!is_marker_or_end(guard, at) || zeros_before(at, guard->interval) > 1))
		judge_leftover(guard, true);
	if (guard->walkable && has_hole(guard, at))
		give_up(guard, JPEG_CORRUPT, "zeros stand for a piece of its data");
}

/* Apart, so that no variable that changes after setjmp() is local to it. */
static void try_work(struct guard *guard, const uint8_t *data, jpeg_work_fn *work, void *user)
{
	struct jpeg_decompress_struct *jpeg = &guard->jpeg;

	if (setjmp(guard->escape))
		return;
	jpeg_create_decompress(jpeg);
	jpeg_mem_src(jpeg, data, (size_t)(guard->end - data));
	jpeg_save_markers(jpeg, JPEG_APP0 + 1, UINT16_MAX); /* for Exif */
	jpeg_read_header(jpeg, TRUE);
	guard->interval = position(guard);
	guard->walkable = !jpeg_has_multiple_scans(jpeg) && !jpeg->arith_code;
	if (work(jpeg, user, guard->error))
		guard->outcome = JPEG_REFUSED;
	else if (jpeg->output_scanline)
		judge_end(guard);
}

static enum jpeg_outcome attempt(const uint8_t *data, size_t size, jpeg_work_fn *work, void *user,
                                 struct error *error)
{
	struct guard guard = { .outcome = JPEG_DECODED, .error = error, .end = data + size };

	guard.jpeg.err = jpeg_std_error(&guard.errors);
	guard.errors.error_exit = on_error;
	guard.errors.emit_message = on_message;
	try_work(&guard, data, work, user);
	jpeg_destroy_decompress(&guard.jpeg);
	return guard.outcome;
}

/*
 * Zeros at the end are padding if the picture is whole without them. Otherwise they are either its
 * own or stand for lost data, which takes the slower second look to tell.
 */
enum jpeg_outcome jpeg_guarded(const uint8_t *data, size_t size, jpeg_work_fn *work, void *user,
                               struct error *error)
{
	const uint8_t *end = data + size - zeros_before(data + size, data);
	ptrdiff_t zeros;

	end = end - data > 2 && end[-2] == 0xff && end[-1] == JPEG_EOI ? end - 2 : data + size;
	zeros = zeros_before(end, data);
	end -= zeros;
	/* After that byte, one zero belongs to the data. */
	if (zeros > 1 && end > data &&
	    attempt(data, (size_t)(end - data) + (end[-1] == 0xff), work, user, error) ==
	            JPEG_DECODED)
		return JPEG_DECODED;
	return attempt(data, size, work, user, error);
}
