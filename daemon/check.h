#pragma once

#include "plan.h"

/* `stereod --check`: prints the plan's settings, and as comments what follows from them. */
int check_plan(const struct plan *plan, FILE *out, struct error *error);
