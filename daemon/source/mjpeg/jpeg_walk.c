/* The coding is that of ITU-T T.81, F.2.2. */
#include "source/mjpeg/jpeg_walk.h"

#define LONGEST_CODE 16
#define SIXTEEN_ZEROS 0xf0

static inline unsigned take(struct jpeg_walk *walk, unsigned count)
{
	for (; walk->count < count; walk->count += 8) {
		unsigned byte = walk->at < walk->end ? *walk->at++ : 0;

		walk->bits = walk->bits << 8 | byte;
		/* A zero is stuffed in after each such byte. */
		walk->at += byte == 0xff && walk->at < walk->end;
	}
	walk->count -= count;
	return walk->bits >> walk->count & ((1u << count) - 1);
}

/* Passes over a code and the value that follows it. Returns the code's symbol, or -1. */
static inline int take_symbol(struct jpeg_walk *walk, const JHUFF_TBL *table)
{
	for (unsigned length = 1, rank = 0, shorter = 0; length <= LONGEST_CODE; length++) {
		rank = rank << 1 | take(walk, 1);
		if (rank < table->bits[length]) {
			take(walk, table->huffval[shorter + rank] & 15);
			return table->huffval[shorter + rank];
		}
		rank -= table->bits[length];
		shorter += table->bits[length];
	}
	return -1;
}

bool jpeg_walk(struct jpeg_walk *walk, const struct jpeg_decompress_struct *jpeg, size_t mcus)
{
	for (size_t block = 0; block < mcus * (size_t)jpeg->blocks_in_MCU; block++) {
		const jpeg_component_info *part =
			jpeg->cur_comp_info[jpeg->MCU_membership[block %
		                                                 (size_t)jpeg->blocks_in_MCU]];
		int symbol = take_symbol(walk, jpeg->dc_huff_tbl_ptrs[part->dc_tbl_no]), filled = 1;

		while (symbol >= 0 && filled < DCTSIZE2) {
			symbol = take_symbol(walk, jpeg->ac_huff_tbl_ptrs[part->ac_tbl_no]);
			if (symbol % 16 == 0 && symbol != SIXTEEN_ZEROS)
				break;
			filled += symbol / 16 + 1;
		}
		if (symbol < 0 || filled > DCTSIZE2)
			return false;
	}
	return true;
}
