#include "source/mjpeg/guard.h"

#include <setjmp.h>
#include <stdbool.h>

/* Many webcams leave a few bytes before a marker, or zeros. More are what corruption leaves. */
#define HARMLESS_BYTES 8

struct guard {
	struct jpeg_decompress_struct jpeg;
	struct jpeg_error_mgr errors;
	jmp_buf escape;
	struct error *error;
};

static void give_up(j_common_ptr jpeg)
{
	struct guard *guard = CONTAINER(jpeg, struct guard, jpeg);
	char text[JMSG_LENGTH_MAX];

	jpeg->err->format_message(jpeg, text);
	error_set(guard->error, "%s", text);
	longjmp(guard->escape, 1);
}

static bool skipped_only_padding(const struct jpeg_decompress_struct *jpeg)
{
	const uint8_t *after = jpeg->src->next_input_byte;

	for (int i = 1; i <= jpeg->err->msg_parm.i[0] - HARMLESS_BYTES; i++)
		if (after[-i] != 0)
			return false;
	return true;
}

/* After a warning, the library would make up the rest of the picture. */
static void on_message(j_common_ptr jpeg, int level)
{
	int code = jpeg->err->msg_code;

	if (level < 0 && code != JWRN_JFIF_MAJOR &&
	    !(code == JWRN_EXTRANEOUS_DATA && skipped_only_padding((j_decompress_ptr)jpeg)))
		give_up(jpeg);
}

/* Apart, so that no variable that changes after setjmp() is local to it. */
static enum jpeg_outcome try_work(struct guard *guard, const uint8_t *data, size_t size,
                                  jpeg_work_fn *work, const void *user)
{
	if (setjmp(guard->escape))
		return guard->errors.msg_code == JWRN_JPEG_EOF ? JPEG_CUT_SHORT : JPEG_CORRUPT;
	jpeg_create_decompress(&guard->jpeg);
	jpeg_mem_src(&guard->jpeg, data, size);
	return work(&guard->jpeg, user, guard->error) ? JPEG_REFUSED : JPEG_DECODED;
}

enum jpeg_outcome jpeg_guarded(const uint8_t *data, size_t size, jpeg_work_fn *work,
                               const void *user, struct error *error)
{
	struct guard guard = { .error = error };
	enum jpeg_outcome outcome;

	guard.jpeg.err = jpeg_std_error(&guard.errors);
	guard.errors.error_exit = give_up;
	guard.errors.emit_message = on_message;
	outcome = try_work(&guard, data, size, work, user);
	jpeg_destroy_decompress(&guard.jpeg);
	return outcome;
}
