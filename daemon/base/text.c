#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/path.h"

#define NOT_A_CHARACTER UINT32_MAX

int file_open(const char *path, uint64_t *size, struct error *error)
{
	/* Non-blocking, so that a FIFO is refused rather than waited for. */
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct stat status;

	if (fd < 0)
		return path_unreadable(path, error);
	if (fstat(fd, &status) < 0 || !S_ISREG(status.st_mode)) {
		close(fd);
		return fail(error, "%s is not a regular file; name a file", path);
	}
	*size = (uint64_t)status.st_size;
	return fd;
}

/* Returns the bytes used. An invalid sequence uses one and gives NOT_A_CHARACTER. */
static size_t read_utf8(const uint8_t *bytes, size_t size, uint32_t *code)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
	uint32_t value = bytes[0] & (0x7fu >> length);

	*code = bytes[0] < 0x80 ? bytes[0] : NOT_A_CHARACTER;
	if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > size)
		return 1;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 1;
		value = value << 6 | (bytes[i] & 0x3fu);
	}
	if (value < least[length] || value > 0x10ffff || (value >= 0xd800 && value < 0xe000))
		return 1;
	*code = value;
	return length;
}

static char *write_utf8(char *out, uint32_t code)
{
	int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*out++ = (char)(more ? 0xff80u >> more | code >> 6 * more : code);
	while (more--)
		*out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return out;
}

struct encoding {
	size_t unit; /* bytes */
	bool big_endian;
};

/* Without a byte-order mark, the zero bytes of an ASCII first character tell. */
static struct encoding detect(const uint8_t *bytes, size_t size)
{
	if (size >= 4 && !bytes[0] != !bytes[3] && (!load_le16(bytes) || !load_le16(bytes + 2)))
		return (struct encoding){ 4, !bytes[0] };
	if (size >= 2 && (!bytes[1] || load_le16(bytes) == 0xfeff))
		return (struct encoding){ 2, false };
	if (size >= 2 && (!bytes[0] || load_le16(bytes) == 0xfffe))
		return (struct encoding){ 2, true };
	return (struct encoding){ 1, false };
}

static uint32_t read_unit(const uint8_t *bytes, struct encoding encoding)
{
	uint32_t value = 0;

	for (size_t i = 0; i < encoding.unit; i++)
		value = value << 8 | bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
	return value;
}

static size_t read_character(const uint8_t *bytes, size_t size, struct encoding encoding,
                             uint32_t *code)
{
	if (encoding.unit == 1)
		return read_utf8(bytes, size, code);
	*code = read_unit(bytes, encoding);
	if (encoding.unit == 2 && (*code & 0xfc00) == 0xd800 && size >= 4) {
		*code = 0x10000 +
		        ((*code & 0x3ff) << 10 | (read_unit(bytes + 2, encoding) & 0x3ff));
		return 4;
	}
	if (*code > 0x10ffff)
		*code = '?';
	return encoding.unit;
}

/* What a word processor or a web page may have put in place of plain text. 0: nothing. */
static uint32_t plain_form(uint32_t code)
{
	if (code == 0xfeff || code == 0x1a || code == 0x2060 || (code >= 0x200b && code <= 0x200f))
		return 0;
	if (code == 0xa0 || code == 0x202f || code == 0x3000 || (code >= 0x2000 && code <= 0x200a))
		return ' ';
	if (code == 0x2212 || (code >= 0x2010 && code <= 0x2013))
		return '-';
	if (code == 0x2018 || code == 0x2019)
		return '\'';
	if (code == 0x201c || code == 0x201d)
		return '"';
	return code;
}

char *text_make_plain(char *text)
{
	const char *end = text + strlen(text);
	char *out = text;

	for (const char *in = text; in < end;) {
		uint32_t code;
		size_t used = read_utf8((const uint8_t *)in, (size_t)(end - in), &code);

		if (code == NOT_A_CHARACTER)
			*out++ = *in;
		else if (plain_form(code))
			out = write_utf8(out, plain_form(code));
		in += used;
	}
	*out = '\0';
	return text;
}

/* The plain form of the first character, and its size. */
static size_t read_plain(const char *text, uint32_t *plain)
{
	size_t used = read_utf8((const uint8_t *)text, strnlen(text, 4), plain);

	*plain = plain_form(*plain);
	return used;
}

size_t text_quote_at(const char *text, char *plain)
{
	uint32_t code;
	size_t used = read_plain(text, &code);

	*plain = (char)code;
	return code == '"' || code == '\'' ? used : 0;
}

static char *decode(const uint8_t *bytes, size_t size, struct error *error)
{
	struct encoding encoding = detect(bytes, size);
	char *text = xcalloc(size * 2 + 1, 1), *out = text;
	uint32_t code, previous = 0;

	for (size_t at = 0, used; size - at >= encoding.unit; at += used, previous = code) {
		used = read_character(bytes + at, size - at, encoding, &code);
		if (code == 0) {
			free(text);
			error_set(error,
			          "holds a zero byte, so it is not text; is it the right file?");
			return NULL;
		}
		if (code == NOT_A_CHARACTER)
			*out++ = (char)bytes[at];
		else if (!(code == '\n' && previous == '\r'))
			out = write_utf8(out, code == '\r' ? '\n' : code);
	}
	return text;
}

char *text_read(const char *path, size_t limit, struct error *error)
{
	uint64_t size = 0;
	int fd = file_open(path, &size, error);
	uint8_t *bytes;
	char *text = NULL;
	ssize_t got;

	if (fd < 0)
		return NULL;
	/* Files in /proc and /sys do not state their size. */
	size = (size ? MIN(size, limit) : limit) + 1;
	bytes = xcalloc(size, 1);
	got = read(fd, bytes, size);
	if (got < 0)
		error_set(error, "%s", strerror(errno));
	else if ((size_t)got > limit)
		error_set(error, "larger than the limit of %zu KiB; is it the right file?",
		          limit / 1024);
	else
		text = decode(bytes, (size_t)got, error);
	if (!text)
		error_set(error, "%s: %s", path, error->text);
	free(bytes);
	close(fd);
	return text;
}

void text_make_printable(char *text)
{
	size_t left = strlen(text);

	while (left) {
		uint32_t code;
		size_t used = read_utf8((uint8_t *)text, left, &code);

		if (code == NOT_A_CHARACTER || code < 0x20 || (code >= 0x7f && code < 0xa0))
			memset(text, '?', used);
		text += used;
		left -= used;
	}
}

char *text_trim(char *text)
{
	char *start = NULL, *end = text;

	while (*text) {
		uint32_t plain;
		size_t used = read_plain(text, &plain);

		if (plain >= 0x80 || (plain && !isspace((int)plain))) {
			start = start ? start : text;
			end = text + used;
		}
		text += used;
	}
	*end = '\0';
	return start ? start : end;
}

static int fold(char c)
{
	return c == '-' || c == ' ' ? '_' : tolower((unsigned char)c);
}

bool text_same_name(const char *a, const char *b)
{
	for (; *a && fold(*a) == fold(*b); a++)
		b++;
	return *a == *b;
}

bool text_ends_with(const char *text, const char *end)
{
	return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

unsigned text_distance(const char *a, const char *b)
{
	unsigned row[64];
	unsigned length = (unsigned)strnlen(b, COUNT(row) - 1);

	for (unsigned j = 0; j <= length; j++)
		row[j] = j;
	for (; *a; a++) {
		unsigned diagonal = row[0]++;

		for (unsigned j = 1; j <= length; j++) {
			unsigned replace = diagonal + (fold(*a) != fold(b[j - 1]));

			diagonal = row[j];
			row[j] = MIN(replace, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[length];
}

bool text_to_number(const char *text, double *value)
{
	char *end;

	if (text[strspn(text, "0123456789+-.eE")])
		return false;
	*value = strtod(text, &end);
	return end != text && !*end && isfinite(*value);
}

bool text_to_bool(const char *text, bool *value)
{
	static const char *const words[] = { "no",   "yes", "off", "on", "false",
		                             "true", "0",   "1",   "n",  "y" };

	for (size_t i = 0; i < COUNT(words); i++) {
		if (strcasecmp(text, words[i]) == 0) {
			*value = i % 2;
			return true;
		}
	}
	return false;
}

unsigned text_split_pair(char *text, char *parts[2])
{
	unsigned count = 0;

	while (text) {
		char *part = text_trim(strsep(&text, ","));

		if (count == 2 || !*part)
			return 0;
		parts[count++] = part;
	}
	return count;
}
