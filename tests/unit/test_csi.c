/* Finding ports and setting them up, on made-up boards. */
#include "source/csi/inventory.h"
#include "source/csi/sensor.h"
#include "source/csi/setup.h"

#include "made_up_boards.h"

#define TEGRA_EXPOSURE 0x009a200a
#define TEGRA_FRAME_RATE 0x009a200b
#define TEGRA_BYPASS_MODE 0x009a2064
#define TEGRA_OVERRIDE_ENABLE 0x009a2065
#define TEGRA_PREFERRED_STRIDE 0x009a206e

static struct port port;
static struct port_mode mode;
static struct error error;

static struct part *add_media(const char *driver, const char *bus_info)
{
	struct part *media = add_part(NULL, MEDIA, driver, 0, 0);

	media->bus_info = bus_info;
	return media;
}

static struct part *add_node(struct part *media, const char *name, const char *fourccs)
{
	struct part *node = add_part(media, NODE, name, 1, 0);

	node->fourccs = fourccs;
	return node;
}

static struct part *add_imx219(struct part *media, const char *name)
{
	static const struct part imx219 = {
		.codes = { MEDIA_BUS_FMT_SRGGB8_1X8, MEDIA_BUS_FMT_SRGGB10_1X10 },
		.sizes = { { 3280, 2464 }, { 1920, 1080 }, { 1640, 1232 }, { 640, 480 } },
		.controls = { { V4L2_CID_HFLIP, "Horizontal Flip", .max = 1 },
		              { V4L2_CID_VFLIP, "Vertical Flip", .max = 1 },
		              { V4L2_CID_EXPOSURE, "Exposure", 4, 60000, .usual = 1600 },
		              { V4L2_CID_ANALOGUE_GAIN, "Analogue Gain", .max = 232 },
		              { V4L2_CID_HBLANK, .name = "Horizontal Blanking" },
		              { V4L2_CID_VBLANK, "Vertical Blanking", 32, 60000, .usual = 531 },
		              { V4L2_CID_PIXEL_RATE, "Pixel Rate", .value = PIXEL_RATE } },
	};
	struct part *sensor = add_part(media, SENSOR, name, 0, 2);

	memcpy(sensor->codes, imx219.codes, sizeof(imx219.codes));
	memcpy(sensor->sizes, imx219.sizes, sizeof(imx219.sizes));
	memcpy(sensor->controls, imx219.controls, sizeof(imx219.controls));
	sensor->formats[1] =
		(struct v4l2_mbus_framefmt){ 28800, 1, EMBEDDED_CODE, .field = V4L2_FIELD_NONE };
	return sensor;
}

static void make_grey(struct part *sensor, uint32_t code)
{
	sensor->codes[0] = code;
	sensor->codes[1] = 0;
}

struct pi5 {
	struct part *media, *sensor, *csi2, *node;
	struct made_up_link *image, *others[4];
};

static struct pi5 add_pi5(const char *bus_info)
{
	struct part *media = add_media("rp1-cfe", bus_info);
	struct part *csi2 = add_part(media, RP1_CSI2, "csi2", 4, 4);
	struct part *front_end = add_part(media, BRIDGE, "pisp-fe", 2, 3);
	struct part *sensor = add_imx219(media, "imx219 10-0010");
	struct part *node =
		add_node(media, "rp1-cfe-csi2_ch0", "RGGBpRAApBAARG16BYR2PC1RY10PY12PY16 ");
	struct pi5 pi = { media, sensor, csi2, .node = node };

	csi2->widest = 32768;
	join(sensor, 0, csi2, 0, FIXED);
	join(sensor, 1, csi2, 1, FIXED);
	pi.others[0] = join(csi2, 4, front_end, 0, 0);
	pi.image = join(csi2, 4, node, 0, 0);
	pi.others[1] = join(csi2, 5, add_node(media, "rp1-cfe-embedded", ""), 0, 0);
	join(csi2, 6, add_node(media, "rp1-cfe-csi2_ch2", "pRAA"), 0, 0);
	pi.others[2] = join(front_end, 2, add_node(media, "rp1-cfe-fe_image0", "RG16"), 0, 0);
	pi.others[3] = join(add_part(media, NODE, "rp1-cfe-fe_config", 0, 1), 0, front_end, 1, 0);
	return pi;
}

static struct part *add_jetson_port(struct part *media, const char *name, const char *bus_info)
{
	static const struct made_up_control controls[] = {
		{ TEGRA_SENSOR_MODE, "Sensor Mode", 0, 3, .value = 3 },
		{ TEGRA_EXPOSURE, "Exposure", 13, 683710, 2495, .value = 13 },
		{ TEGRA_FRAME_RATE, "Frame Rate", 2000000, 30000000, 30000000, .value = 2000000 },
		{ TEGRA_BYPASS_MODE, "Bypass Mode", 0, 1, .value = 1 },
		{ TEGRA_OVERRIDE_ENABLE, "Override Enable", .max = 1 },
		{ TEGRA_PREFERRED_STRIDE, "Preferred Stride", .max = 65535 },
		{ 0 },
	};
	struct part *nvcsi = add_part(media, BRIDGE_BLANK, "13e00000.host1x:nvcsi@15a00000-", 1, 1);
	struct part *sensor = add_imx219(media, name), *node = add_node(media, "vi-output", "RG10");

	memcpy(sensor->controls, controls, sizeof(controls));
	node->driven = sensor;
	node->bus_info = bus_info;
	join(sensor, 0, nvcsi, 0, ON);
	join(nvcsi, 1, node, 0, ON);
	return sensor;
}

static int open_port(unsigned index)
{
	struct port_list list;

	port_close(&port);
	ports_list(&list);
	assert_true(index < list.count);
	return port_open(&port, &list.items[index], &error) || port_claim(&port, &error);
}

static int set_up(unsigned index, struct port_wish wish)
{
	return open_port(index) || setup_mode(&port, &wish, &mode, &error);
}

static int find_mode(struct port_wish wish)
{
	return open_port(0) || setup_find_mode(&port, &wish, &mode, &error);
}

static struct port_wish wish_for(const char *format, unsigned width, unsigned height)
{
	return (struct port_wish){ format ? format_by_name(format) : NULL, width,
		                   .height = height };
}

#define ANYTHING wish_for(NULL, 0, 0)

static void assert_mode(const char *format, unsigned width, unsigned bits, unsigned shift)
{
	assert_string_equal(mode.format->fourcc, format);
	assert_int_equal(mode.width, width);
	assert_int_equal(mode.bits, bits);
	assert_int_equal(mode.shift, shift);
}

static void assert_pad(const struct part *part, unsigned pad, uint32_t code, unsigned width)
{
	assert_int_equal(part->formats[pad].code, code);
	assert_int_equal(part->formats[pad].width, width);
}

static void ports_are_sorted_by_name_and_webcams_left_out(void **state)
{
	struct part *webcam = add_media("uvcvideo", "usb-0000:00:14.0-1");
	struct port_list list;

	join(add_part(webcam, SENSOR, "Camera 1", 0, 1), 0, add_node(webcam, "HD", "YUYV"), 0,
	     FIXED);
	add_pi5("platform:1f00128000.csi");
	add_pi5("platform:1f00110000.csi");
	ports_list(&list);
	assert_int_equal(list.count, 2);
	assert_string_equal(list.items[0].name, "csi:platform:1f00110000.csi");
	assert_string_equal(list.items[0].model, "imx219");
	assert_string_equal(list.items[0].node_entity, "rp1-cfe-csi2_ch0");
	assert_ptr_equal(ports_find(&list, "csi:platform:1f00128000.csi", &error), &list.items[1]);
	assert_null(ports_find(&list, "csi:platform:1f00", &error));
	assert_contains(error.text,
	                "csi:platform:1f00110000.csi (imx219), csi:platform:1f00128000");
}

static struct port_choice choose(bool any_single)
{
	struct port_choice choice;
	struct port_list list;

	ports_list(&list);
	inventory_choose(&list, any_single, &choice, &error);
	return choice;
}

static void two_like_sensors_are_a_camera_whatever_else_is_there(void **state)
{
	add_pi5("platform:c");
	add_pi5("platform:b").sensor->name = "imx708 4-001a";
	assert_int_equal(choose(false).count, 0);
	assert_contains(error.text, "no two bare sensors make a pair");
	add_pi5("platform:a");
	assert_int_equal(choose(false).count, 2);
	assert_string_equal(choose(false).entries[0].name, "csi:platform:a");
	assert_string_equal(choose(false).entries[1].name, "csi:platform:c");
	add_pi5("platform:d");
	assert_int_equal(choose(false).count, 0);
	assert_contains(error.text, "several stereo cameras");
	assert_int_equal(world.changes, 0);
}

static void one_sensor_is_a_camera_if_it_has_double_width_or_the_config_insists(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	assert_int_equal(choose(false).count, 0);
	assert_int_equal(choose(true).count, 1);
	pi.sensor->sizes[1][1] = 600;
	assert_int_equal(choose(false).count, 1);
}

static void a_pi_5_gets_the_whole_view_in_packed_samples(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	assert_int_equal(set_up(0, ANYTHING), 0);
	assert_mode("pRAA", 1640, 10, 0);
	assert_int_equal(pi.image->flags, ON);
	assert_pad(pi.csi2, 4, MEDIA_BUS_FMT_SRGGB10_1X10, 1640);
	assert_pad(pi.csi2, 1, EMBEDDED_CODE, 28800);
}

static void a_pi_5_has_words_in_the_high_bits(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	assert_int_equal(set_up(0, wish_for("RG16", 640, 480)), 0);
	assert_mode("RG16", 640, 10, 6);
	assert_pad(pi.csi2, 0, MEDIA_BUS_FMT_SRGGB10_1X10, 640);
	assert_pad(pi.csi2, 4, MEDIA_BUS_FMT_SRGGB16_1X16, 640);
	make_grey(pi.sensor, MEDIA_BUS_FMT_Y12_1X12);
	assert_int_equal(set_up(0, wish_for("Y16", 640, 480)), 0);
	assert_mode("Y16", 640, 12, 4);
	assert_pad(pi.csi2, 4, 0x202e, 640);
}

static void what_libcamera_leaves_behind_is_undone(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	for (size_t i = 0; i < COUNT(pi.others); i++)
		pi.others[i]->flags = ON;
	pi.csi2->formats[4].code = MEDIA_BUS_FMT_SBGGR16_1X16;
	control_of(pi.sensor, V4L2_CID_HFLIP)->value = 1;
	control_of(pi.sensor, V4L2_CID_ANALOGUE_GAIN)->value = 200;
	control_of(pi.sensor, V4L2_CID_VBLANK)->value = 9000;
	assert_int_equal(set_up(0, ANYTHING), 0);
	setup_reset_controls(&port, &port);
	assert_mode("pRAA", 1640, 10, 0);
	for (size_t i = 0; i < COUNT(pi.others); i++)
		assert_int_equal(pi.others[i]->flags, 0);
	assert_int_equal(control_of(pi.sensor, V4L2_CID_ANALOGUE_GAIN)->value, 0);
	assert_int_equal(control_of(pi.sensor, V4L2_CID_VBLANK)->value, 531);
}

static void both_eyes_begin_alike_whatever_they_were_left_with(void **state)
{
	struct part *sensors[] = { add_pi5("platform:a").sensor, add_pi5("platform:b").sensor };
	struct port first;

	control_of(sensors[1], V4L2_CID_EXPOSURE)->usual = 77;
	sensors[1]->controls[7] =
		(struct made_up_control){ V4L2_CID_WIDE_DYNAMIC_RANGE, "Wide Dynamic Range", 0, 1,
		                          .value = 1 };
	assert_int_equal(set_up(0, ANYTHING), 0);
	setup_reset_controls(&port, &port);
	first = port;
	port = (struct port){ .graph.fd = -1 };
	assert_int_equal(set_up(1, ANYTHING), 0);
	setup_reset_controls(&port, &first);
	port_close(&first);
	assert_int_equal(control_of(sensors[1], V4L2_CID_EXPOSURE)->value, 1600);
	assert_int_equal(control_of(sensors[1], V4L2_CID_WIDE_DYNAMIC_RANGE)->value, 0);
}

static void a_pi_5_is_not_asked_for_the_16_bits_that_it_would_swap(void **state)
{
	make_grey(add_pi5("platform:a").sensor, MEDIA_BUS_FMT_SRGGB16_1X16);
	assert_int_not_equal(set_up(0, ANYTHING), 0);
	assert_contains(error.text, "has no mode that stereod reads");
}

static void flips_change_the_mosaic(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	assert_int_equal(set_up(0, (struct port_wish){ .flips = { true, true } }), 0);
	assert_mode("pBAA", 1640, 10, 0);
	assert_pad(pi.csi2, 4, MEDIA_BUS_FMT_SBGGR10_1X10, 1640);
}

/* Raspberry Pi gives 21.19, 41.85 and 47.57 fps for the three larger modes. */
static void the_largest_mode_that_is_fast_enough_is_chosen(void **state)
{
	static const unsigned cases[][2] = {
		{ 21, 3280 }, { 22, 1640 }, { 41, 1640 }, { 45, 640 }, { 500, 640 }
	};

	add_pi5("platform:a");
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_int_equal(set_up(0, (struct port_wish){ .fps = cases[i][0] }), 0);
		assert_mode("pRAA", cases[i][1], 10, 0);
	}
}

static void one_port_for_both_eyes_gets_a_double_width_mode(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	pi.sensor->sizes[1][1] = 600;
	assert_int_equal(set_up(0, (struct port_wish){ .both_eyes = true }), 0);
	assert_mode("pRAA", 1920, 10, 0);
}

/* The driver's table has 1763 lines for 30 fps. */
static void the_blanking_sets_the_rate(void **state)
{
	struct pi5 pi = add_pi5("platform:a");
	int64_t interval_ns;

	assert_int_equal(set_up(0, wish_for(NULL, 1920, 1080)), 0);
	assert_int_equal(setup_rate(&port, 30, &interval_ns, &error), 0);
	assert_int_equal(control_of(pi.sensor, V4L2_CID_VBLANK)->value, 1763 - 1080);
	assert_in_range(interval_ns, 33320000, 33340000);
	assert_int_equal(setup_rate(&port, 200, &interval_ns, &error), 0);
	assert_in_range(100 * NS_PER_S / interval_ns, 4756, 4758);
}

static void an_imx296_is_given_its_exposure_again_after_the_blanking(void **state)
{
	struct pi5 pi = add_pi5("platform:a");
	struct made_up_control *exposure = control_of(pi.sensor, V4L2_CID_EXPOSURE);

	pi.sensor->name = "imx296 10-001a";
	exposure->value = 100;
	assert_int_equal(open_port(0), 0);
	assert_int_equal(sensor_write_pace(&port, 700), 0);
	assert_int_not_equal(exposure->writes, 0);
	assert_int_equal(exposure->value, 100);
}

static void a_mode_that_the_sensor_lacks_is_refused_with_its_own(void **state)
{
	add_pi5("platform:a");
	assert_int_not_equal(set_up(0, wish_for("RG10", 1280, 720)), 0);
	assert_contains(error.text, "\"imx219 10-0010\" offers no RG10 at 1280x720");
	assert_contains(error.text, "pRAA 1640x1232, RG16 1640x1232");
}

static void a_port_that_another_program_holds_is_left_alone(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	pi.media->locked_by = 4321;
	assert_int_not_equal(set_up(0, ANYTHING), 0);
	assert_contains(error.text, "\"imx219 10-0010\" is busy: libcamera");
	assert_contains(error.text, "process 4321");
	pi.media->locked_by = 0;
	pi.node->busy = true;
	assert_int_not_equal(set_up(0, ANYTHING), 0);
	assert_contains(error.text, "\"rp1-cfe-csi2_ch0\" is busy");
	assert_int_equal(world.changes, 0);
}

static void a_busy_link_is_named(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	pi.others[0]->flags = ON;
	pi.others[0]->sink->busy = true;
	assert_int_not_equal(set_up(0, ANYTHING), 0);
	assert_contains(error.text, "from \"csi2\":4 to \"pisp-fe\":0 cannot be switched off");
}

static void a_lack_of_permission_is_named(void **state)
{
	struct pi5 pi = add_pi5("platform:a");
	struct port_list list;

	pi.csi2->denied = true;
	assert_int_not_equal(set_up(0, ANYTHING), 0);
	assert_contains(error.text, "\"csi2\": permission denied for /made-up/2");
	pi.media->denied = true;
	ports_list(&list);
	assert_null(ports_find(&list, "csi:platform:a", &error));
	assert_contains(error.text, "permission denied for /made-up/1");
}

static void keeping_finds_the_mode_and_changes_nothing(void **state)
{
	add_pi5("platform:a");
	assert_int_equal(set_up(0, wish_for("RG16", 1920, 1080)), 0);
	world.changes = 0;
	assert_int_equal(find_mode(ANYTHING), 0);
	assert_mode("RG16", 1920, 10, 6);
	assert_int_not_equal(find_mode(wish_for(NULL, 640, 480)), 0);
	assert_contains(error.text, "camera.setup = auto");
	assert_int_equal(world.changes, 0);
}

static void keeping_names_what_would_stop_the_stream(void **state)
{
	struct pi5 pi = add_pi5("platform:a");

	assert_int_not_equal(find_mode(ANYTHING), 0);
	assert_contains(error.text, "to \"rp1-cfe-csi2_ch0\":0 is off");
	assert_int_equal(set_up(0, ANYTHING), 0);
	pi.others[1]->flags = ON;
	assert_int_not_equal(find_mode(ANYTHING), 0);
	assert_contains(error.text, "to \"rp1-cfe-embedded\":0 is on");
	pi.others[1]->flags = 0;
	pi.csi2->formats[1].width = 16384;
	assert_int_not_equal(find_mode(ANYTHING), 0);
	assert_contains(error.text, "\"csi2\":1 has code 0x7002 28800x1 at one end and code 0x7002 "
	                            "16384x1 at the other");
}

static void a_pi_4_works_in_both_of_its_modes(void **state)
{
	struct part *media = add_media("unicam", "platform:fe801000.csi");
	struct part *sensor = add_imx219(media, "ov9281 10-0060");
	struct part *node = add_node(media, "unicam-image", "Y12 Y10PY10 ");
	int64_t interval_ns;

	make_grey(sensor, MEDIA_BUS_FMT_Y10_1X10);
	join(sensor, 0, node, 0, FIXED);
	join(sensor, 1, add_node(media, "unicam-embedded", ""), 0, FIXED);
	assert_int_equal(set_up(0, wish_for("Y10", 640, 480)), 0);
	assert_mode("Y10", 640, 10, 0);
	node->driven = sensor;
	node->fourccs = "Y10PY10 ";
	sensor->denied = true;
	assert_int_equal(set_up(0, ANYTHING), 0);
	assert_mode("Y10P", 1640, 10, 0);
	assert_int_equal(setup_rate(&port, 30, &interval_ns, &error), 0);
	assert_int_equal(control_of(sensor, V4L2_CID_VBLANK)->value, 1763 - 1232);
}

static void a_jetson_is_driven_through_its_node(void **state)
{
	struct part *media = add_media("tegra-camrtc-ca", ""), *sensor;
	unsigned stride = 0;
	int64_t interval_ns;

	add_jetson_port(media, "imx219 9-0010", "platform:tegra-capture-vi:2");
	sensor = add_jetson_port(media, "imx219 10-0010", "platform:tegra-capture-vi:1");
	assert_int_equal(set_up(0, wish_for(NULL, 1640, 1232)), 0);
	assert_string_equal(port.entry.name, "csi:platform:tegra-capture-vi:1");
	assert_mode("RG10", 1640, 10, 6);
	assert_int_equal(control_of(sensor, TEGRA_SENSOR_MODE)->value, 2);
	assert_int_equal(setup_node(&port, mode.format, mode.width, &stride, &error), 0);
	assert_int_equal(stride, 3328);
	setup_reset_controls(&port, &port);
	assert_int_equal(setup_rate(&port, 25, &interval_ns, &error), 0);
	assert_int_equal(interval_ns, 40 * NS_PER_MS);
	assert_int_equal(control_of(sensor, TEGRA_FRAME_RATE)->value, 25000000);
	assert_int_equal(control_of(sensor, TEGRA_EXPOSURE)->value, 2495);
	assert_int_equal(control_of(sensor, TEGRA_BYPASS_MODE)->value, 0);
	assert_int_equal(control_of(sensor, TEGRA_OVERRIDE_ENABLE)->value, 1);
	assert_int_equal(control_of(sensor, TEGRA_PREFERRED_STRIDE)->value, 3328);
	setup_undo(&port);
	assert_int_equal(control_of(sensor, TEGRA_OVERRIDE_ENABLE)->value, 0);
}

static void each_jetson_has_its_own_place_for_the_sample(void **state)
{
	struct part *media = add_media("vi", "");

	add_jetson_port(media, "imx219 7-0010", "platform:54080000.vi:0");
	assert_int_equal(set_up(0, ANYTHING), 0);
	assert_int_equal(mode.shift, 0);
	media->name = "tegra-vi4";
	assert_int_equal(set_up(0, ANYTHING), 0);
	assert_int_equal(mode.shift, 4);
}

static void rkcif_is_asked_for_words_and_keeps_its_other_links(void **state)
{
	struct part *media = add_media("rkcif", "");
	struct part *nodes[] = { add_node(media, "stream_cif_mipi_id0", "RG10"),
		                 add_node(media, "stream_cif_mipi_id1", "RG10") };
	struct part *csi2 = add_part(media, BRIDGE, "rockchip-mipi-csi2", 1, 2);
	struct part *phy = add_part(media, BRIDGE_BLANK, "rockchip-csi2-dphy0", 1, 1);
	unsigned stride = 0;

	nodes[0]->bus_info = "platform:rkcif-mipi-lvds";
	for (unsigned i = 0; i < 4; i++)
		join(csi2, 1 + i / 2, nodes[i % 2], 0, i / 2 == i % 2 ? ON : 0);
	join(phy, 1, csi2, 0, ON);
	join(add_imx219(media, "m00_b_imx219 4-0010"), 0, phy, 0, ON);
	assert_int_equal(set_up(0, ANYTHING), 0);
	assert_string_equal(port.entry.name, "csi:platform:rkcif-mipi-lvds");
	assert_string_equal(port.model->name, "imx219");
	assert_mode("RG10", 1640, 10, 0);
	assert_int_equal(setup_node(&port, mode.format, mode.width, &stride, &error), 0);
	assert_true(nodes[0]->stores_words);
	assert_int_equal(world.links[3].flags, ON);
}

static struct part *add_rkisp1(void)
{
	struct part *media = add_media("rkisp1", "platform:rkisp1");
	struct part *isp = add_part(media, RKISP1_STAGE, "rkisp1_isp", 2, 2);
	struct part *resizer = add_part(media, RKISP1_STAGE, "rkisp1_resizer_mainpath", 1, 1);
	struct part *self = add_part(media, RKISP1_STAGE, "rkisp1_resizer_selfpath", 1, 1);
	struct part *csi = add_part(media, BRIDGE, "rkisp1_csi", 1, 1);

	join(isp, 2, resizer, 0, ON);
	join(isp, 2, self, 0, ON);
	join(isp, 3, add_node(media, "rkisp1_stats", ""), 0, FIXED);
	join(resizer, 1, add_node(media, "rkisp1_mainpath", "YUYVRG10"), 0, FIXED);
	join(self, 1, add_node(media, "rkisp1_selfpath", "YUYV"), 0, FIXED);
	join(csi, 1, isp, 0, ON);
	join(add_imx219(media, "imx219 1-0010"), 0, csi, 0, 0);
	return isp;
}

static void rkisp1_passes_the_mosaic_on_uncropped(void **state)
{
	const struct part *resizer = add_rkisp1() + 1;

	add_rkisp1();
	assert_int_equal(set_up(0, ANYTHING), 0);
	assert_mode("RG10", 1640, 10, 0);
	assert_string_equal(port.entry.node_entity, "rkisp1_mainpath");
	assert_int_equal(world.links[1].flags, 0);
	assert_pad(resizer, 1, MEDIA_BUS_FMT_SRGGB10_1X10, 1640);
	assert_string_equal(port.entry.name, "csi:platform:rkisp1/0");
}

static void a_mode_that_an_entity_refuses_is_passed_over_or_explained(void **state)
{
	add_rkisp1()->widest = 2000;
	assert_int_equal(set_up(0, (struct port_wish){ .fps = 10 }), 0);
	assert_mode("RG10", 1640, 10, 0);
	assert_int_not_equal(set_up(0, wish_for(NULL, 3280, 2464)), 0);
	assert_contains(error.text,
	                "to \"rkisp1_isp\":0 has SRGGB10 3280x2464 at one end and SRGGB10 "
	                "2000x2464 at the other");
}

/* An i.MX8M Plus, for which there is no row. */
static void two_sensors_of_one_graph_keep_out_of_each_others_way(void **state)
{
	static const char *const names[][4] = {
		{ "imx219 1-0010", "csis-32e40000.csi", "mxc_isi.0", "mxc_isi.0.capture" },
		{ "imx219 2-0010", "csis-32e50000.csi", "mxc_isi.1", "mxc_isi.1.capture" },
	};
	struct part *media = add_media("mxc-isi", "platform:32e00000.isi");
	struct part *crossbar = add_part(media, BRIDGE, "crossbar", 3, 2);
	struct made_up_link *inputs[2];

	for (unsigned i = 0; i < 2; i++) {
		struct part *csis = add_part(media, BRIDGE, names[i][1], 1, 1);
		struct part *pipe = add_part(media, BRIDGE, names[i][2], 1, 1);

		inputs[i] = join(add_imx219(media, names[i][0]), 0, csis, 0, 0);
		join(csis, 1, crossbar, i, FIXED);
		join(crossbar, 3 + i, pipe, 0, FIXED);
		join(pipe, 1, add_node(media, names[i][3], "RG10"), 0, FIXED);
	}
	for (unsigned i = 0; i < 2; i++) {
		assert_int_equal(set_up(i, ANYTHING), 0);
		assert_string_equal(port.entry.node_entity, names[i][3]);
	}
	assert_true(inputs[0]->flags == ON && inputs[1]->flags == ON);
}

static int clear_world(void **state)
{
	memset(&world, 0, sizeof(world));
	port = (struct port){ .graph.fd = -1 };
	return 0;
}

static int close_port(void **state)
{
	port_close(&port);
	return 0;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, clear_world, close_port)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(ports_are_sorted_by_name_and_webcams_left_out),
		TEST(two_like_sensors_are_a_camera_whatever_else_is_there),
		TEST(one_sensor_is_a_camera_if_it_has_double_width_or_the_config_insists),
		TEST(a_pi_5_gets_the_whole_view_in_packed_samples),
		TEST(a_pi_5_has_words_in_the_high_bits),
		TEST(what_libcamera_leaves_behind_is_undone),
		TEST(both_eyes_begin_alike_whatever_they_were_left_with),
		TEST(a_pi_5_is_not_asked_for_the_16_bits_that_it_would_swap),
		TEST(flips_change_the_mosaic),
		TEST(the_largest_mode_that_is_fast_enough_is_chosen),
		TEST(one_port_for_both_eyes_gets_a_double_width_mode),
		TEST(the_blanking_sets_the_rate),
		TEST(an_imx296_is_given_its_exposure_again_after_the_blanking),
		TEST(a_mode_that_the_sensor_lacks_is_refused_with_its_own),
		TEST(a_port_that_another_program_holds_is_left_alone),
		TEST(a_busy_link_is_named),
		TEST(a_lack_of_permission_is_named),
		TEST(keeping_finds_the_mode_and_changes_nothing),
		TEST(keeping_names_what_would_stop_the_stream),
		TEST(a_pi_4_works_in_both_of_its_modes),
		TEST(a_jetson_is_driven_through_its_node),
		TEST(each_jetson_has_its_own_place_for_the_sample),
		TEST(rkcif_is_asked_for_words_and_keeps_its_other_links),
		TEST(rkisp1_passes_the_mosaic_on_uncropped),
		TEST(a_mode_that_an_entity_refuses_is_passed_over_or_explained),
		TEST(two_sensors_of_one_graph_keep_out_of_each_others_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
