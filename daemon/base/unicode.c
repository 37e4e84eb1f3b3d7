#include "base/unicode.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define NOT_A_CHARACTER UINT32_MAX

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
	return (uint32_t)load_number(bytes, encoding.unit, encoding.big_endian);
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

char *unicode_make_plain(char *text)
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

size_t unicode_quote_at(const char *text, char *plain)
{
	uint32_t code;
	size_t used = read_plain(text, &code);

	*plain = (char)code;
	return code == '"' || code == '\'' ? used : 0;
}

char *unicode_decode(const uint8_t *bytes, size_t size, struct error *error)
{
	struct encoding encoding = detect(bytes, size);
	char *text = calloc(size * 2 + 1, 1), *out = text;
	uint32_t code, previous = 0;

	if (!text) {
		error_set(error, "there is not enough memory to read it");
		return NULL;
	}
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

void unicode_make_printable(char *text)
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

char *unicode_trim(char *text)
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
