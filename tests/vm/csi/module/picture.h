/* What a sensor sees, stored as its port's node would store it. */
#pragma once

#include "port.h"

void picture_draw(struct port *port, const struct frame *frame, u8 *memory);
