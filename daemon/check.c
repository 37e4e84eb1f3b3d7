#include "check.h"

#include "ring/shm.h"

/*
 * What is free of /dev/shm cannot decide, since a daemon that is about to reload has its own rings
 * there. And a derived stream that does not fit is a fault only once it has readers.
 */
static int check_room(const struct budget *budget, struct error *warning, struct error *error)
{
	bool wanted[STREAM_COUNT] = { [STREAM_RAW] = true };
	uint64_t size = shm_space().size;

	if (budget_check(budget, wanted, size, error))
		return -1;
	for (unsigned id = 0; id < STREAM_COUNT; id++)
		wanted[id] = true;
	budget_check(budget, wanted, size, warning);
	return 0;
}

static void print_calibration(const struct resolved_rig *rig, FILE *out)
{
	if (!rig->guessed_view)
		fprintf(out, "# The rectified images have focal_px = %.7g\n",
		        rig->calibration.eyes[0].P[0]);
	fprintf(out, "# The calibration has baseline_mm = %.7g\n",
	        rig->calibration.baseline_m * 1000);
	if (*rig->warning.text)
		fprintf(out, "# Warning about the calibration: %s\n", rig->warning.text);
}

int check_plan(const struct plan *plan, FILE *out, struct error *error)
{
	struct resolved_rig rig;
	int calibrated = plan_check_calibration(plan, &rig, error);
	struct error warning = { "" };
	struct budget budget = { 0 };
	struct mode mode;

	if (calibrated < 0)
		return -1;
	if (plan_raw_shape(plan, &mode)) {
		budget = budget_for(&plan->config, &mode, shm_room(shm_space()));
		if (check_room(&budget, &warning, error))
			return -1;
	}
	config_print(&plan->config, out);
	if (plan->feed || calibrated)
		fputc('\n', out);
	if (plan->feed)
		fprintf(out, "# The raw ring has %u slots, and the others %u\n", budget.raw_slots,
		        budget.derived_slots);
	if (calibrated)
		print_calibration(&rig, out);
	if (calibrated && *warning.text)
		fprintf(out, "# Not every stream can run: %s\n", warning.text);
	return 0;
}
