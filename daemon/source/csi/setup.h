/*
 * Readies a claimed port for streaming. The caller gives the node its format between setup_mode()
 * and setup_rate(), since that can reset the rate. All calls can block.
 */
#pragma once

#include "source/csi/modes.h"

/* Chooses the best mode that reaches the wished rate, and sets the links and formats for it. */
int setup_mode(struct port *port, const struct port_wish *wish, struct port_mode *mode,
               struct error *error);

/* Puts the board's own controls back. Links and formats stay, as after any program. */
void setup_undo(struct port *port);

/* In place of setup_mode(): finds the mode that another program has set up, and changes nothing. */
int setup_find_mode(struct port *port, const struct port_wish *wish, struct port_mode *mode,
                    struct error *error);

/* Readies the node for the mode. Gives the stride to ask it for, if that was 0 and it needs one. */
int setup_node(struct port *port, const struct format *format, unsigned width, unsigned *stride,
               struct error *error);

/* Gives the rate its default, and the exposure and gain theirs or those of the `first` eye. */
void setup_reset_controls(struct port *port, const struct port *first);

/* Asks for `fps`, unless that is 0. Gives the interval that is in force, or 0 if unknown. */
int setup_rate(struct port *port, double fps, int64_t *interval_ns, struct error *error);
