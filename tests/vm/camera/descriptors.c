#include <linux/usb/ch9.h>
#include <linux/usb/video.h>
#include <string.h>

#include "camera.h"

#define EXPOSURE_CONTROLS 0x0e /* the automatic mode, its priority and the time */
#define FIRST_OUTPUT_TERMINAL 4

/* Appends a descriptor, with its length in front. */
#define PUT(...) \
	(out = put(out, (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ })))

static uint8_t *put(uint8_t *out, const uint8_t *body, size_t size)
{
	*out = (uint8_t)(size + 1);
	memcpy(out + 1, body, size);
	return out + size + 1;
}

static void set_total(uint8_t *field, const uint8_t *start, const uint8_t *end)
{
	memcpy(field, (const uint8_t[]){ U16(end - start) }, 2);
}

static uint8_t *control_interface(const struct camera *camera, uint8_t *out)
{
	uint32_t selectors = 0xf | 1 << (0x0b - 1) | (uint32_t)camera->sync_selector << (0x12 - 1);
	uint8_t *header;

	PUT(USB_DT_INTERFACE, 0, 0, 0, USB_CLASS_VIDEO, UVC_SC_VIDEOCONTROL, 0, 0);
	header = out;
	PUT(USB_DT_CS_INTERFACE, UVC_VC_HEADER, U16(0x100), U16(0), U32(48000000),
	    (uint8_t)camera->node_count, 1, 2, 3);
	PUT(USB_DT_CS_INTERFACE, UVC_VC_INPUT_TERMINAL, CAMERA_TERMINAL, U16(UVC_ITT_CAMERA), 0, 0,
	    U16(0), U16(0), U16(0), 3, camera->sensor ? EXPOSURE_CONTROLS : 0, 0, 0);
	/* Gain is its only control. */
	PUT(USB_DT_CS_INTERFACE, UVC_VC_PROCESSING_UNIT, PROCESSING_UNIT, CAMERA_TERMINAL, U16(0),
	    2, U16(1 << 9), 0);
	/* Every camera here has Intel's unit, so that a test can see who touches it. */
	PUT(USB_DT_CS_INTERFACE, UVC_VC_EXTENSION_UNIT, EXTENSION_UNIT, U32(0xc9606ccb),
	    U16(0x594c), U16(0x4d25), 0xaf, 0x47, 0xcc, 0xc4, 0x96, 0x43, 0x59, 0x95, 6, 1,
	    PROCESSING_UNIT, 4, U32(selectors), 0);
	for (unsigned i = 0; i < camera->node_count; i++)
		PUT(USB_DT_CS_INTERFACE, UVC_VC_OUTPUT_TERMINAL,
		    (uint8_t)(FIRST_OUTPUT_TERMINAL + i), U16(UVC_TT_STREAMING), 0, EXTENSION_UNIT,
		    0);
	set_total(header + 5, header, out);
	return out;
}

static uint8_t *streaming_interface(const struct camera *camera, uint8_t index, uint8_t *out)
{
	const struct node *node = &camera->nodes[index];
	uint8_t *header, endpoint = USB_DIR_IN | (index + 1);

	PUT(USB_DT_INTERFACE, index + 1, 0, 1, USB_CLASS_VIDEO, UVC_SC_VIDEOSTREAMING, 0, 0);
	header = out;
	PUT(USB_DT_CS_INTERFACE, UVC_VS_INPUT_HEADER,
	    node->modes[node->mode_count - 1].format_index, U16(0), endpoint, 0,
	    FIRST_OUTPUT_TERMINAL + index, 0, 0, 0, 1, 0, 0, 0, 0);
	for (unsigned i = 0; i < node->mode_count; i++) {
		const struct mode *mode = &node->modes[i];
		const uint8_t *name = (const uint8_t *)mode->fourcc;
		uint32_t interval = 10000000 / mode->fps;
		uint8_t sizes = 0;

		for (unsigned j = 0; j < node->mode_count; j++)
			sizes += node->modes[j].format_index == mode->format_index;
		if (mode->frame_index == 1 && mode->jpeg)
			PUT(USB_DT_CS_INTERFACE, UVC_VS_FORMAT_MJPEG, mode->format_index, sizes, 0,
			    1, 0, 0, 0, 0);
		else if (mode->frame_index == 1)
			PUT(USB_DT_CS_INTERFACE, UVC_VS_FORMAT_UNCOMPRESSED, mode->format_index,
			    sizes, name[0], name[1], name[2], name[3], 0, 0, 0x10, 0, 0x80, 0, 0,
			    0xaa, 0, 0x38, 0x9b, 0x71, (uint8_t)(8 * mode->pixel_size), 1, 0, 0, 0,
			    0);
		PUT(USB_DT_CS_INTERFACE,
		    mode->jpeg ? UVC_VS_FRAME_MJPEG : UVC_VS_FRAME_UNCOMPRESSED, mode->frame_index,
		    0, U16(mode->width), U16(mode->height), U32(1), U32(1), U32(mode->frame_size),
		    U32(interval), 1, U32(interval));
	}
	set_total(header + 4, header, out);
	PUT(USB_DT_ENDPOINT, endpoint, USB_ENDPOINT_XFER_BULK, U16(512), 0);
	return out;
}

int describe(const struct camera *camera, unsigned type, unsigned index, uint8_t *out)
{
	const char *text = index == 1 ? "Emulated camera" : camera->serial;
	uint8_t *start = out, interfaces = (uint8_t)(camera->node_count + 1);

	if (type == USB_DT_DEVICE) {
		PUT(USB_DT_DEVICE, U16(0x200), USB_CLASS_MISC, 2, 1, 64, U16(camera->vendor),
		    U16(camera->product), U16(0x100), 0, 1, 2, 1);
	} else if (type == USB_DT_CONFIG) {
		PUT(USB_DT_CONFIG, U16(0), interfaces, 1, 0, USB_CONFIG_ATT_ONE, 50);
		PUT(USB_DT_INTERFACE_ASSOCIATION, 0, interfaces, USB_CLASS_VIDEO,
		    UVC_SC_VIDEO_INTERFACE_COLLECTION, 0, 0);
		out = control_interface(camera, out);
		for (unsigned i = 0; i < camera->node_count; i++)
			out = streaming_interface(camera, (uint8_t)i, out);
		set_total(start + 2, start, out);
	} else if (type == USB_DT_STRING && index == 0) {
		PUT(USB_DT_STRING, U16(0x409));
	} else if (type == USB_DT_STRING) {
		for (PUT(USB_DT_STRING); *text; *out++ = 0)
			*out++ = (uint8_t)*text++;
		*start = (uint8_t)(out - start);
	}
	return out > start ? (int)(out - start) : STALL;
}
