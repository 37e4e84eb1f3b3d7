#include "check.h"

#include "base/unicode.h"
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

/* The words may quote a file, and must stay within their line. */
static void print_comment(const char *title, const struct error *words, FILE *out)
{
	struct error line = *words;

	unicode_make_printable(line.text);
	fprintf(out, "# %s: %s\n", title, line.text);
}

/* stereod-calibrate reads these lines, and has no rectification of its own. */
static void print_rectification(const struct stereod_eye eyes[2], FILE *out)
{
	fprintf(out, "# The rectified images have focal_px = %.7g\n", eyes[0].P[0]);
	for (unsigned i = 0; i < 2; i++) {
		fprintf(out, "# The %s one has cx, cy and R = %.7g %.7g", i ? "right" : "left",
		        eyes[i].P[2], eyes[i].P[6]);
		for (size_t j = 0; j < COUNT(eyes[i].R); j++)
			fprintf(out, " %.9f", eyes[i].R[j]);
		fputc('\n', out);
	}
}

static void print_calibration(const struct resolved_rig *rig, FILE *out)
{
	if (!rig->guessed_view)
		print_rectification(rig->calibration.eyes, out);
	fprintf(out, "# The calibration has baseline_mm = %.7g\n",
	        rig->calibration.baseline_m * 1000);
	if (*rig->warning.text)
		print_comment("Warning about the calibration", &rig->warning, out);
}

int check_plan(const struct plan *plan, FILE *out, struct error *error)
{
	struct resolved_rig rig;
	struct error why_not, warning = { "" };
	int calibrated = plan_check_calibration(plan, &rig, &why_not);
	struct budget budget = { 0 };
	struct mode mode;

	if (calibrated < 0)
		return fail(error, "%s", why_not.text);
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
	else if (plan->feed)
		print_comment("There will be no rect or depth", &why_not, out);
	if (calibrated && *warning.text)
		print_comment("Not every stream can run", &warning, out);
	return 0;
}
