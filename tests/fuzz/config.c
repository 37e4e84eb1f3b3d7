/* Text decoding, the INI vetting and the keys. */
#include "config/config.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct config config;
	struct error error;
	char path[32], *text;
	int fd = as_file(data, size, path, sizeof(path));

	if (config_load(&config, &(struct config_origin){ .file = path }, &error) == 0) {
		FILE *out = open_memstream(&text, &size);

		config_print(&config, out);
		fclose(out);
		free(text);
	}
	close(fd);
	return 0;
}
