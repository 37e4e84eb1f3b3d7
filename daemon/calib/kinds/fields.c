#include "base/text.h"
#include "calib/kinds/kinds.h"
#include "calib/lens.h"
#include "calib/tilt.h"

int read_size(struct rig *rig, const struct document *document, const char *prefix,
              struct error *error)
{
	static const char both[] = "resolution|imageSize|image_size|size";
	double size[2];

	if (document_find(document, prefix, both)) {
		NUMBERS(document, prefix, both, size, 2);
	} else if (document_find(document, prefix, "image_width|width")) {
		NUMBERS(document, prefix, "image_width|width", &size[0], 1);
		NUMBERS(document, prefix, "image_height|height", &size[1], 1);
	} else {
		return 0;
	}
	if (!(size[0] >= 1 && size[0] <= 1e5 && size[1] >= 1 && size[1] <= 1e5))
		return fail(error, "%s: implausible image size %g x %g; give it in pixels",
		            document->name, size[0], size[1]);
	if (rig->width && (rig->width != size[0] || rig->height != size[1]))
		return fail(error,
		            "%s: wrong size: the two cameras are %ux%u and %gx%g; use both halves "
		            "of one stereo calibration",
		            document->name, rig->width, rig->height, size[0], size[1]);
	rig->width = (unsigned)size[0];
	rig->height = (unsigned)size[1];
	return 0;
}

int read_distortion(const struct reading *reading, unsigned eye, const struct document *document,
                    const char *prefix, const char *names, struct error *error)
{
	const char *model = document_word(document, prefix, "distortion_model", NULL);
	double terms[DOCUMENT_MAX_VALUES];
	int count = model && text_same_name(model, "none")
	                    ? 0
	                    : document_numbers(document, prefix, names, terms, 0, error);

	if (count < 0)
		return -1;
	if (!model && count == 4)
		return rigs_refer_to_import(reading->rigs,
		                            "has four distortion terms and names no model, as "
		                            "OpenCV's fisheye calibration does",
		                            error);
	if (!model)
		model = count > 5 ? "rational_polynomial" : "plumb_bob";
	if (lens_set_distortion(&reading->rigs->items->eyes[eye], model, terms, (size_t)count,
	                        error) == 0)
		return 0;
	if (text_same_name(model, "fov"))
		return rigs_refer_to_import(reading->rigs, "has the lens model \"fov\"", error);
	if (count == THIN_PRISM_TERMS || count == TILT_TERMS)
		return rigs_refer_to_import(
			reading->rigs,
			"has OpenCV's lens model with a thin prism or a tilted sensor", error);
	return fail(error, "%s: %s", document->name, error->text);
}
