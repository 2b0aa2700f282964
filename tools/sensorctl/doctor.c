// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl doctor: why a sensor is missing or failing, and what to do */

#include "conf.h"
#include "findings.h"
#include "poller.h"
#include "sensorctl.h"

#include <fnmatch.h>
#include <libgen.h>

/* The first that fits counts. An @error of 0 fits all. */
static const struct cure {
	enum family family;
	int error;
	const char *words;
} cures[] = {
	{ FAMILY_SPOT, ETIMEDOUT, "check its 5 V, its chip select, and the level shifter on MISO" },
	{ FAMILY_SPOT, EBADMSG, "check the wiring, and lower speed= in config.txt" },
	{ FAMILY_SPOT, ENODEV, "it was exchanged for one of another range; unbind and bind it" },
	{ FAMILY_SPOT, 0, "for 'disturbed', raise speed=; otherwise cycle the sensor's power" },
	{ FAMILY_E2, ETIMEDOUT,
	  "check its supply, the pull-ups and addr=; it may take 17 s to start" },
	{ FAMILY_E2, EBADMSG, "check the cable, and lower speed= in config.txt" },
	{ FAMILY_E2, ENODEV, "plug in that part, or correct part= in config.txt" },
	{ FAMILY_E2, 0, "check its supply; an EE07 without humidity needs temp_only" },
	{ FAMILY_EPC100, 0,
	  "check the 5 V bus and beams=; new elements need 'epc100ctl address' first" },
	{ FAMILY_IF2004, EINVAL, "run 'sudo sensorctl detect', then 'sudo sensorctl save'" },
	{ FAMILY_IF2004, ENODATA, "check that the target is in range, and the laser on" },
	{ FAMILY_IF2004, 0,
	  "check its power, cable and trigger; 'sudo sensorctl detect' finds its rate and output" },
	{ FAMILY_ODC1202, ETIMEDOUT, "check its power, and that TX goes to RX" },
	{ FAMILY_ODC1202, ENODATA, "put an edge into the beam; odc1202-scope shows the light" },
	{ FAMILY_ODC1202, 0, "check the ground, the cable and the RS232 transceiver" },
};

static const char *find_cure(enum family family, int error)
{
	const struct cure *cure = cures;

	while (cure->family != family || (cure->error && cure->error != -error))
		cure++;

	return cure->words;
}

/* The driver's last word on this sensor, unless that is that all is well again */
static const char *last_fault(const struct findings *findings, const struct sensor *sensor)
{
	char folder[PATH_MAX], device[80], which[40] = "";
	const char *line;

	SET_TEXT(folder, "%s", sensor->place.path);
	dirname(folder);
	if (sensor->kind == &kind_curtain)
		dirname(folder);
	if (sensor->kind == &kind_e2)
		SET_TEXT(which, "%s at", sensor->name);
	if (sensor->kind == &kind_channel)
		SET_TEXT(which, "sensor %s ", sensor->name + strlen("if2004-ch"));

	SET_TEXT(device, " %s: ", sensor->place.id);
	line = log_find(findings, device, "");
	SET_TEXT(device, " %s: ", last_name(folder));
	line = line ?: log_find(findings, device, which);

	return line && !strstr(line, "fault cleared") ? line : NULL;
}

static bool has_rdy(const struct sensor *sensor)
{
	return sensor->kind == &kind_spot &&
	       file_exists(sensor->place.path, "../of_node/rdy-gpios");
}

static void check_reading(struct findings *findings, struct sensor *sensor,
			  const struct sample *sample)
{
	const struct value *value = sample_first_fault(sensor, sample);
	const char *status = sample_status(sensor, sample);
	int error = value ? value->error : -ENODATA;
	const char *line = last_fault(findings, sensor);
	bool silent_rdy = error == -ETIMEDOUT && has_rdy(sensor);

	if (!status || (sensor->kind == &kind_position && !sample_is_flawed(sensor, sample))) {
		say_ok("%s", sensor->title);
		return;
	}
	if (sensor_is_unused(sensor) && !sensor->named) {
		say_note("%s: not set up; if it has a sensor, run 'sudo sensorctl detect'",
			 sensor->title);
		return;
	}

	if (silent_rdy && line && strstr(line, "RDY/")) {
		say_problem(findings, "%s: RDY/ is not wired: it answers, but no edge comes",
			    sensor->title);
		say_log(findings, line);
		say_cure("wire RDY/ through a level shifter to the pin of rdy_pin=, or add no_rdy");
		return;
	}

	say_problem(findings, "%s: %s", sensor->title, status);
	say_log(findings, line);
	say_cure("%s%s", find_cure(sensor->kind->family, error),
		 silent_rdy && !line ? "; then that RDY/ is wired, or add no_rdy" : "");
}

static void check_spot(struct findings *findings, struct sensor *sensor)
{
	char type[64];

	if (!sensor_read(sensor, "sensor_type", type, sizeof(type)) &&
	    kind_find(type) == &kind_spot && strcasecmp(type, sensor->name)) {
		say_problem(findings, "%s: wrong part: its own label says %s", sensor->title, type);
		say_cure("correct part= in config.txt, and reboot");
	}
	if (!has_rdy(sensor))
		say_note("%s: without RDY/, reading it adds noise", sensor->title);
}

static void check_access(struct findings *findings, const struct sensors *sensors)
{
	char node[PATH_MAX], enable[PATH_MAX], denied[1024] = "";

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		SET_TEXT(node, "/dev/%s", sensor->place.id);
		SET_TEXT(enable, "%s/buffer/enable", sensor->place.path);
		if (sensor->place.iio ? access(node, R_OK | W_OK) || access(enable, W_OK) :
					sensor->kind == &kind_curtain && access(node, R_OK))
			ADD_TEXT(denied, " %s", node);
	}
	if (!*denied)
		return;

	say_problem(findings, "permissions: this user cannot capture from%s", denied);
	say_cure("run 'sudo usermod -aG iio $USER' and log in again");
	say_cure("if that is done, install the udev rules: 'sudo make install-tools'");
}

static void check_restored(struct conf *conf, struct sensor *sensor)
{
	char section[SECTION_SIZE], now[ATTR_SIZE], differ[1024] = "";
	struct changes saved = { };

	if (!conf_section_for(conf, sensor, section))
		return;

	conf_changes(conf, section, sensor, &saved);
	for (struct change *change = saved.at; change < changes_end(&saved); change++) {
		int ret = setting_read(sensor, change->setting, now);

		if (ret && ret != -ENOENT && ret != -ENODATA)
			break;
		if (ret || !setting_same(change->setting, now, change->text))
			ADD_TEXT(differ, " %s", change->setting->name);
	}
	changes_free(&saved);

	if (*differ)
		say_note("%s: not as saved:%s; 'sensorctl restore' or 'save' ends that",
			 sensor->title, differ);
}

static void check_saved(struct findings *findings, struct sensors *sensors, const char *file)
{
	char why[WHY_SIZE];
	struct conf conf;
	int ret;

	ret = conf_load(&conf, file, why);
	if (ret && ret != -ENOENT)
		say_problem(findings, "%s", why);

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (!ret)
			check_restored(&conf, sensor);
	}
	for (struct line *line = conf.lines; line < conf_end(&conf); line++) {
		if (ret || findings->named)
			break;
		if (line->flaw)
			say_problem(findings, "%s:%td: %s", file, line - conf.lines + 1,
				    line->flaw);
		if (conf_sensor_is_absent(line, sensors)) {
			say_problem(findings, "%s: it has saved settings, but is not present",
				    line->section);
			say_cure("connect it, or take its section out of %s", file);
		}
	}
	conf_free(&conf);
}

/* The sensor that is asked about may be the one that is missing, so its kind will do. */
static enum family family_called(struct sensors *sensors, char *word, bool *present)
{
	*present = true;
	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (sensor_is_called(sensor, word))
			return sensor->kind->family;
	}

	/* "spot" is there if any Spot is, but "cds500d" only if that part is. */
	*present = !kind_find(word);
	for (enum family family = 0; family < FAMILIES; family++) {
		if (!fnmatch(drivers[family].called, word, FNM_EXTMATCH | FNM_CASEFOLD))
			return family;
	}

	errx(EXIT_USAGE,
	     "no sensor is called '%s'; for a missing one, say spot, e2, epc100, if2004 or odc1202",
	     word);
}

/* All sensors of the drivers in question are looked at, since they share pins and buses. */
static void choose(struct findings *findings, const struct options *options,
		   struct sensors *sensors)
{
	size_t kept = 0;
	bool present;

	findings->named = options->num_words;
	findings->families = findings->named ? 0 : (1 << FAMILIES) - 1;
	for (size_t i = 0; i < options->num_words; i++)
		findings->families |= 1 << family_called(sensors, options->words[i], &present);

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		for (size_t i = 0; i < options->num_words; i++)
			sensor->named |= sensor_is_called(sensor, options->words[i]);
		while (sensor->num_quantities > 1 &&
		       sensor->quantities[sensor->num_quantities - 1]->extra)
			sensor->num_quantities--;
		if (concerns(findings, sensor->kind->family))
			sensors->at[kept++] = *sensor;
	}
	sensors->count = kept;
}

/* For a part that is absent although all that is described is in order */
static void check_named(struct findings *findings, const struct options *options,
			struct sensors *sensors)
{
	for (size_t i = 0; i < options->num_words && !findings->problems; i++) {
		bool present;
		enum family family = family_called(sensors, options->words[i], &present);

		if (present)
			continue;
		say_problem(findings, "%s: no overlay line describes this part", options->words[i]);
		say_cure("add 'dtoverlay=%s,part=%s' to config.txt, and reboot",
			 drivers[family].name, options->words[i]);
	}
}

static void check_sensors(struct findings *findings, struct sensors *sensors,
			  const struct sample *samples)
{
	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (sensor->kind == &kind_converter &&
		    sensor_file_is(sensor, "rs422_output", "fifo")) {
			say_problem(findings, "%s: its data go to RS422 only", sensor->title);
			say_cure("run 'sudo sensorctl set %s rs422_output sensor1'", sensor->label);
		}
		if (sensor->num_quantities)
			check_reading(findings, sensor, &samples[sensor - sensors->at]);
		if (sensor->kind == &kind_spot)
			check_spot(findings, sensor);
	}
}

int cmd_doctor(const struct options *options)
{
	struct findings findings = { };
	struct sensors sensors;
	struct sample *samples;

	sensors_open(&sensors, NULL);
	choose(&findings, options, &sensors);

	/* The drivers log a fault when somebody reads. */
	samples = poll_once(&sensors);
	findings_read_log(&findings);

	check_tree(&findings);
	check_usb(&findings);
	check_overlays(&findings);
	check_named(&findings, options, &sensors);
	check_sensors(&findings, &sensors, samples);
	check_access(&findings, &sensors);
	check_saved(&findings, &sensors, options->file);

	if (findings.problems)
		printf("%u problem%s\n", findings.problems, findings.problems == 1 ? "" : "s");
	else
		puts("No problem found");
	if (options->report)
		print_report(&findings, &sensors, options->file);

	free(samples);
	findings_free(&findings);
	sensors_free(&sensors);

	return findings.problems ? EXIT_FAILURE : EXIT_SUCCESS;
}
