libstereod(3)

# NAME

libstereod - read a stereod camera's frames without a copy

# SYNOPSIS

```
#include <stereod.h>

int stereod_open(const char *camera, const char *stream,
                 unsigned flags, struct stereod_reader **out);
int stereod_fd(const struct stereod_reader *reader);
int stereod_next(struct stereod_reader *reader, int timeout_ms,
                 const struct stereod_frame **out);
int stereod_release(struct stereod_reader *reader,
                    const struct stereod_frame *frame);
void stereod_close(struct stereod_reader *reader);
```

Build with *pkg-config --cflags --libs libstereod*.

# DESCRIPTION

A reader takes frames with *stereod_next*() and gives each back with
*stereod_release*(), whose result of 0 proves that the frame was whole
throughout. Functions return 0 or a negative errno.

The header _stereod.h_ is the reference: it describes every function, field and
error, including groups of synchronised streams.

# SEE ALSO

*stereod*(8), and the examples in _/usr/share/doc/stereod/examples_.
