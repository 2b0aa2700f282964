// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: what each kind of device measures, and what can be set on it
 *
 * Settings are listed, not found in sysfs: a file's mode does not say whether
 * writing it wears a memory or starts something that cannot be undone.
 */

#include "kinds.h"

#include <fnmatch.h>

/* A row ends with the last thing that it has to say. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define INFO(name)		{ name, SYNTAX_WORD, SETTING_READ_ONLY }
#define ACTION(name, flags)	{ name, SYNTAX_SWITCH, SETTING_ACTION | (flags) }
#define PIXELS(name)		{ name, SYNTAX_INTEGER, 0, NULL, DIM_PIXELS, "px", 1 }
#define BAUD(name)		{ name, SYNTAX_INTEGER, 0, NULL, DIM_BAUD, "baud", 1, 733, 8000000 }
#define E2_OFFSET(name, file, dimension, unit, step) \
	{ name, SYNTAX_INTEGER, SETTING_LASTING | SETTING_CALIBRATION, file, dimension, unit, \
	  step, -32768, 32767 }
#define E2_GAIN(name, file) \
	{ name, SYNTAX_DECIMAL, SETTING_LASTING | SETTING_CALIBRATION, file, .min = 0.00002, \
	  .max = 1.99998 }

#define SPOT_PRESSURE(name, flags, file, n) \
	{ name, SYNTAX_DECIMAL, flags, file, DIM_PRESSURE, "kPa", 1, \
	  .scale = "in_pressure" #n "_scale" }
#define SPOT_OFFSET(name, n) \
	SPOT_PRESSURE(name, SETTING_CALIBRATION | SETTING_IN_DRIVER, \
		      "in_pressure" #n "_calibbias", n)
#define SPOT_POINT(name, n, file) \
	SPOT_PRESSURE(name, 0, "events/in_pressure" #n "_thresh_" file, n)
#define SPOT_SWITCH(name, n, file) \
	{ name, SYNTAX_SWITCH, 0, "events/in_pressure" #n "_thresh_" file }

static const struct quantity no_quantities[] = { { } };
static const struct setting no_settings[] = { { } };

static const struct quantity spot_quantities[] = {
	{ "pressure", "pressure0", DIM_PRESSURE },
	{ "pressure1", "pressure1", DIM_PRESSURE },
	{ "pressure2", "pressure2", DIM_PRESSURE },
	{ "temperature", "temp", DIM_TEMPERATURE },
	{ }
};

static const struct setting spot_settings[] = {
	SPOT_OFFSET("pressure_offset", 0),
	SPOT_OFFSET("pressure1_offset", 1),
	SPOT_OFFSET("pressure2_offset", 2),
	{ "oversampling_ratio", SYNTAX_INTEGER },
	{ "accept_disturbed", SYNTAX_SWITCH },
	SPOT_POINT("pressure_rising", 0, "rising_value"),
	SPOT_POINT("pressure_rising_hysteresis", 0, "rising_hysteresis"),
	SPOT_SWITCH("pressure_rising_enable", 0, "rising_en"),
	SPOT_POINT("pressure_falling", 0, "falling_value"),
	SPOT_POINT("pressure_falling_hysteresis", 0, "falling_hysteresis"),
	SPOT_SWITCH("pressure_falling_enable", 0, "falling_en"),
	SPOT_POINT("pressure1_rising", 1, "rising_value"),
	SPOT_POINT("pressure1_rising_hysteresis", 1, "rising_hysteresis"),
	SPOT_SWITCH("pressure1_rising_enable", 1, "rising_en"),
	SPOT_POINT("pressure1_falling", 1, "falling_value"),
	SPOT_POINT("pressure1_falling_hysteresis", 1, "falling_hysteresis"),
	SPOT_SWITCH("pressure1_falling_enable", 1, "falling_en"),
	SPOT_POINT("pressure2_rising", 2, "rising_value"),
	SPOT_POINT("pressure2_rising_hysteresis", 2, "rising_hysteresis"),
	SPOT_SWITCH("pressure2_rising_enable", 2, "rising_en"),
	SPOT_POINT("pressure2_falling", 2, "falling_value"),
	SPOT_POINT("pressure2_falling_hysteresis", 2, "falling_hysteresis"),
	SPOT_SWITCH("pressure2_falling_enable", 2, "falling_en"),
	ACTION("zero", 0),
	INFO("product_number"),
	INFO("serialnumber"),
	INFO("sensor_type"),
	INFO("nameplate_full_scale1"),
	INFO("nameplate_full_scale2"),
	INFO("nameplate_speed"),
	{ }
};

static const struct quantity e2_quantities[] = {
	{ "humidity", "humidityrelative", DIM_HUMIDITY },
	{ "temperature", "temp", DIM_TEMPERATURE },
	{ "pressure", "pressure", DIM_PRESSURE },
	{ "co2", "concentration0_co2", DIM_CONCENTRATION },
	{ "co2_latest", "concentration1_co2", DIM_CONCENTRATION },
	{ }
};

/* Auto-adjustment is left out, as it cannot be undone. */
static const struct setting e2_settings[] = {
	{ "interval", SYNTAX_PERIOD, SETTING_LASTING, "sampling_frequency", DIM_TIME, "s", 1,
	  15, 3600 },
	E2_OFFSET("humidity_offset", "in_humidityrelative_calibbias", DIM_HUMIDITY, "%RH", 0.01),
	E2_GAIN("humidity_gain", "in_humidityrelative_calibscale"),
	E2_OFFSET("temperature_offset", "in_temp_calibbias", DIM_TEMPERATURE, "K", 0.01),
	E2_GAIN("temperature_gain", "in_temp_calibscale"),
	E2_OFFSET("co2_offset", "in_concentration0_co2_calibbias", DIM_CONCENTRATION, "ppm", 1),
	E2_GAIN("co2_gain", "in_concentration0_co2_calibscale"),
	{ "bus_address", SYNTAX_INTEGER, SETTING_LASTING, .max = 7 },
	INFO("part_name"),
	INFO("serialnumber"),
	INFO("firmware_version"),
	{ }
};

static const struct quantity curtain_quantities[] = {
	{ "blocked", "blocked", DIM_BEAMS },
	{ "weak", "weak", DIM_BEAMS },
	{ "faulty", "fault", DIM_BEAMS },
	{ }
};

#define DELAY(name, file, step, min, max) \
	{ name, SYNTAX_INTEGER, 0, file, DIM_TIME, "ms", step, min, max }
#define ZONE_BEAMS(n)	{ "zone" #n "_beams", SYNTAX_BEAMS }
#define ZONE_RUN(n)	{ "zone" #n "_min_run", SYNTAX_INTEGER, .min = 1, .max = 1022 }
#define ZONE_ON(n)	DELAY("zone" #n "_on_delay", "zone" #n "_on_delay_us", 0.001, 0, 6e7)
#define ZONE_OFF(n)	DELAY("zone" #n "_off_delay", "zone" #n "_off_delay_us", 0.001, 0, 6e7)

static const struct setting curtain_settings[] = {
	{ "scan_period", SYNTAX_INTEGER, 0, "scan_period_us", DIM_TIME, "us", 1, 31, 1000 },
	{ "sensitivity_normal", SYNTAX_INTEGER, 0, "sensitivity_normal_na", DIM_CURRENT, "nA", 1 },
	{ "sensitivity_high", SYNTAX_INTEGER, 0, "sensitivity_high_na", DIM_CURRENT, "nA", 1 },
	{ "debounce", SYNTAX_INTEGER, .max = 255 },
	{ "blanking", SYNTAX_BEAMS },
	{ "supervise_blanking", SYNTAX_SWITCH },
	{ "emitter_delay", SYNTAX_INTEGER, 0, "emitter_delay_us", DIM_TIME, "us", 1, -500, 500 },
	DELAY("sweep_interval", "sweep_interval_us", 0.001, 0, 1e7),
	DELAY("test_interval", "test_interval_ms", 1, 0, 86400000),
	DELAY("weak_alarm_delay", "weak_alarm_delay_ms", 1, 0, 3600000),
	ZONE_RUN(1), ZONE_ON(1), ZONE_OFF(1), ZONE_BEAMS(1),
	ZONE_RUN(2), ZONE_ON(2), ZONE_OFF(2), ZONE_BEAMS(2),
	ZONE_RUN(3), ZONE_ON(3), ZONE_OFF(3), ZONE_BEAMS(3),
	ZONE_RUN(4), ZONE_ON(4), ZONE_OFF(4), ZONE_BEAMS(4),
	ZONE_RUN(5), ZONE_ON(5), ZONE_OFF(5), ZONE_BEAMS(5),
	ZONE_RUN(6), ZONE_ON(6), ZONE_OFF(6), ZONE_BEAMS(6),
	ZONE_RUN(7), ZONE_ON(7), ZONE_OFF(7), ZONE_BEAMS(7),
	ZONE_RUN(8), ZONE_ON(8), ZONE_OFF(8), ZONE_BEAMS(8),
	{ "enable", SYNTAX_SWITCH },
	ACTION("teach_blanking", 0),
	ACTION("reset_held", 0),
	ACTION("trim_emitter_delay", 0),
	{ "held", SYNTAX_BEAMS, SETTING_READ_ONLY },
	INFO("object_count"),
	INFO("num_beams"),
	INFO("bit_rate"),
	{ "response_time", SYNTAX_INTEGER, SETTING_READ_ONLY, "response_time_us", DIM_TIME, "ms",
	  0.001 },
	{ }
};

static const struct quantity position_quantities[] = {
	{ "first", "distance0", DIM_LENGTH },
	{ "last", "distance1", DIM_LENGTH },
	{ "centre", "distance2", DIM_LENGTH },
	{ "size", "distance3", DIM_LENGTH },
	{ }
};

static const struct setting converter_settings[] = {
	{ "sensor1_trigger" },
	{ "sensor2_trigger" },
	{ "sensor3_trigger" },
	{ "sensor4_trigger" },
	{ "trigger_out1" },
	{ "trigger_out2" },
	{ "trigger_in1_invert", SYNTAX_SWITCH },
	{ "trigger_in2_invert", SYNTAX_SWITCH },
	{ "trigger_in3_invert", SYNTAX_SWITCH },
	{ "trigger_in4_invert", SYNTAX_SWITCH },
	{ "trigger_in1_blocks_fifo", SYNTAX_SWITCH },
	{ "trigger_in2_blocks_fifo", SYNTAX_SWITCH },
	{ "trigger_in3_blocks_fifo", SYNTAX_SWITCH },
	{ "latch_source" },
	{ "led1_mode" },
	{ "led2_mode" },
	{ "led3_mode" },
	{ "led4_mode" },
	{ "sensor1_txd" },
	{ "sensor2_txd" },
	{ "sensor3_txd" },
	{ "sensor4_txd" },
	BAUD("rs422_baud_rate"),
	{ "rs422_comparator_mode" },
	{ "rs422_comparator_sensor1", SYNTAX_SWITCH },
	{ "rs422_comparator_sensor2", SYNTAX_SWITCH },
	{ "rs422_comparator_sensor3", SYNTAX_SWITCH },
	{ "rs422_comparator_sensor4", SYNTAX_SWITCH },
	{ "rs422_comparator_trigger" },
	{ "rs422_fifo_sensor1", SYNTAX_SWITCH },
	{ "rs422_fifo_sensor2", SYNTAX_SWITCH },
	{ "rs422_fifo_sensor3", SYNTAX_SWITCH },
	{ "rs422_fifo_sensor4", SYNTAX_SWITCH },
	{ "rs422_fifo_inputs", SYNTAX_SWITCH },
	{ "rs422_output" },
	{ "option_field", SYNTAX_INTEGER, .max = 15 },
	ACTION("store_eeprom", SETTING_LASTING),
	ACTION("load_eeprom", 0),
	INFO("fpga_version"),
	INFO("hardware_version"),
	{ }
};

static const struct quantity channel_quantities[] = {
	{ "distance", "distance", DIM_LENGTH },
	{ }
};

/* A new model resets most of the others. */
static const struct setting channel_settings[] = {
	{ "sensor_model" },
	{ "measuring_range", SYNTAX_INTEGER, SETTING_ZERO_IS_UNSET, "measuring_range_um",
	  DIM_LENGTH, "mm", 0.001, 1, 10000000 },
	{ "mastering", SYNTAX_SWITCH },
	{ "block_value", SYNTAX_INTEGER, SETTING_ALWAYS_WRITE, .min = 1, .max = 32 },
	{ "block_marker" },
	{ "block_length", SYNTAX_INTEGER, .max = 32 },
	{ "block_layout" },
	{ "trigger_delay_min", SYNTAX_INTEGER, 0, "trigger_delay_min_us", DIM_TIME, "us", 1,
	  0, 1000000 },
	{ "trigger_delay_max", SYNTAX_INTEGER, 0, "trigger_delay_max_us", DIM_TIME, "us", 1,
	  0, 1000000 },
	{ "scale", SYNTAX_DECIMAL, SETTING_NO_FORMULA, "in_distance_scale", DIM_LENGTH, "um", 1e6 },
	{ "offset", SYNTAX_DECIMAL, SETTING_NO_FORMULA, "in_distance_offset" },
	BAUD("baud_rate"),
	{ "parity" },
	{ "timeout", SYNTAX_INTEGER, 0, "timeout_ms", DIM_TIME, "ms", 1, 10, 60000 },
	{ }
};

static const struct quantity inputs_quantities[] = {
	{ "inputs", "count", DIM_COUNT, true },
	{ }
};

/* It has no single readings, so it gets these only with --sum. */
static const struct quantity all_quantities[] = {
	{ "sum", "index0", DIM_LENGTH },
	{ "ch1", "distance1", DIM_LENGTH },
	{ "ch2", "distance2", DIM_LENGTH },
	{ "ch3", "distance3", DIM_LENGTH },
	{ "ch4", "distance4", DIM_LENGTH },
	{ }
};

static const struct quantity odc1202_quantities[] = {
	{ "distance", "distance", DIM_LENGTH },
	{ "edges", "count5", DIM_COUNT },
	{ "left_edge", "count0", DIM_PIXELS, true },
	{ "right_edge", "count1", DIM_PIXELS, true },
	{ "measured_value", "count2", DIM_PIXELS, true },
	{ "teach_value", "count3", DIM_PIXELS, true },
	{ "tolerance", "count4", DIM_PIXELS, true },
	{ "analog_max", "count6", DIM_COUNT, true },
	{ "analog_min", "count7", DIM_COUNT, true },
	{ "in0", "count8", DIM_COUNT, true },
	{ "in1", "count9", DIM_COUNT, true },
	{ "button", "count10", DIM_COUNT, true },
	{ "start_mean", "intensity0", DIM_COUNT, true },
	{ "end_mean", "intensity1", DIM_COUNT, true },
	{ }
};

#define ODC1202_POINT(name, file, min) \
	{ name, SYNTAX_INTEGER, 0, "events/in_distance_thresh_" file, DIM_LENGTH, "mm", 0.001, \
	  min, 1e9 }

/* The sensor's own are in its RAM, until store_eeprom. */
static const struct setting odc1202_settings[] = {
	{ "housing_controls" },
	{ "laser_power", SYNTAX_INTEGER },
	{ "video_threshold", SYNTAX_INTEGER },
	{ "evaluation_mode" },
	PIXELS("evaluation_begin"),
	PIXELS("evaluation_end"),
	{ "oversampling_ratio", SYNTAX_INTEGER },
	PIXELS("teach_value"),
	PIXELS("tolerance"),
	PIXELS("delta_tolerance"),
	{ "output_polarity" },
	{ "analog_mode" },
	{ "operating_mode" },
	{ "transfer_mode" },
	{ "sampling_frequency", SYNTAX_DECIMAL, 0, NULL, DIM_FREQUENCY, "Hz", 1 },
	ODC1202_POINT("distance_rising", "rising_value", -1e9),
	ODC1202_POINT("distance_rising_hysteresis", "rising_hysteresis", 0),
	{ "distance_rising_enable", SYNTAX_SWITCH, 0, "events/in_distance_thresh_rising_en" },
	ODC1202_POINT("distance_falling", "falling_value", -1e9),
	ODC1202_POINT("distance_falling_hysteresis", "falling_hysteresis", 0),
	{ "distance_falling_enable", SYNTAX_SWITCH, 0, "events/in_distance_thresh_falling_en" },
	{ "calibration_slope", SYNTAX_DECIMAL, SETTING_CALIBRATION, NULL, DIM_LENGTH, "um", 1 },
	{ "calibration_offset", SYNTAX_INTEGER, SETTING_CALIBRATION, "in_distance_calibbias",
	  DIM_LENGTH, "um", 1 },
	ACTION("teach", 0),
	ACTION("reset_min_max", 0),
	ACTION("store_eeprom", SETTING_LASTING),
	ACTION("load_eeprom", 0),
	INFO("firmware_version"),
	INFO("max_pixel"),
	INFO("adc_max"),
	INFO("slope_factor"),
	{ }
};

const struct kind kind_spot = { "cds5[03]0d", FAMILY_SPOT, spot_quantities, spot_settings };
const struct kind kind_e2 = { "ee[0-9][0-9]*", FAMILY_E2, e2_quantities, e2_settings };
const struct kind kind_curtain = { "epc100", FAMILY_EPC100, curtain_quantities, curtain_settings };
const struct kind kind_position = {
	"epc100-position", FAMILY_EPC100, position_quantities, no_settings
};

const struct kind kind_converter = { "if2004", FAMILY_IF2004, no_quantities, converter_settings };
const struct kind kind_channel = {
	"if2004-ch[1-4]", FAMILY_IF2004, channel_quantities, channel_settings
};

const struct kind kind_inputs = { "if2004-inputs", FAMILY_IF2004, inputs_quantities, no_settings };
const struct kind kind_all = { "if2004-all", FAMILY_IF2004, all_quantities, no_settings };
const struct kind kind_odc1202 = {
	"odc1202", FAMILY_ODC1202, odc1202_quantities, odc1202_settings
};

const struct kind *kind_find(const char *name)
{
	static const struct kind *const kinds[] = {
		&kind_spot, &kind_e2, &kind_curtain, &kind_converter, &kind_channel, &kind_inputs,
		&kind_all, &kind_odc1202, &kind_position,
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (!fnmatch(kinds[i]->names, name, FNM_CASEFOLD))
			return kinds[i];
	}

	return NULL;
}
