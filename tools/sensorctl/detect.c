// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl detect: find the sensor on each channel of an IF2004/USB, and set the driver up */

#include "identify.h"
#include "poller.h"
#include "sensorctl.h"
#include "settings.h"

#include <fnmatch.h>
#include <libgen.h>
#include <stdarg.h>

/* Their formula changes with mastering, which their values do not show. */
#define MASTERED_MODELS	"ild1220 ild1320 ild1420 ild2300"
#define RANGELESS_MODELS "odc2500 odc2520 odc2600"

/* The first is for the channel's present rate. Then come the factory's, and the ILD2300's. */
static const unsigned int rates[] = {
	0, 921600, 691200, 460800, 230400, 115200, 1000000,
	1500000, 2000000, 2500000, 3000000, 3500000, 4000000, 57600, 38400, 19200, 9600,
};

/**
 * struct search - one channel's thread
 * @sensor: the channel
 * @thread: the thread
 * @tty: its port
 * @port: that port, open
 * @found_line: the rate and the parity from before
 * @error: why the search broke off, or 0
 * @baud: the rate at which a sensor answered, or else one at which values came, or 0
 * @parity: that goes with @baud
 * @any_bytes: something has come at some rate
 * @identified: @identity is filled in
 * @identity: of the sensor
 */
struct search {
	struct sensor *sensor;
	pthread_t thread;
	char tty[64];
	struct port port;
	struct changes found_line;
	int error;
	unsigned int baud;
	const char *parity;
	bool any_bytes;
	bool identified;
	struct identity identity;
};

static const struct setting *channel_setting(const char *name)
{
	return setting_find(&kind_channel, name);
}

static const char *found_text(const struct search *search, const char *name)
{
	return changes_find(&search->found_line, channel_setting(name))->text;
}

static int open_port(struct search *search)
{
	char model[PATH_MAX], text[ATTR_SIZE];
	struct sensor *sensor = search->sensor;
	int number = sensor->name[strlen(sensor->name) - 1] - '0';

	SET_TEXT(model, "%s/sensor_model", sensor->place.path);
	SET_TEXT(text, "%s/..", sensor->place.path);
	port_find(text, number, search->tty, sizeof(search->tty));

	for (int i = 0; i < 2; i++) {
		const struct setting *setting = channel_setting(i ? "parity" : "baud_rate");
		int ret = setting_read(sensor, setting, text);

		if (ret)
			return ret;
		changes_add(&search->found_line, setting, text);
	}

	/* These have to fail before anything is sent. */
	if (access(model, W_OK))
		return -errno;
	if (file_read(sensor->place.path, "buffer/enable", text, sizeof(text)) > 0 && atoi(text))
		return -EBUSY;

	return port_open(&search->port, search->tty);
}

/* Returns false if that line has been tried before, or cannot be set. */
static bool set_line(struct search *search, size_t index, const char **parity)
{
	const char *found = found_text(search, "baud_rate");
	struct changes line = { };
	char baud[16];

	search->port.baud = rates[index] ?: strtoul(found, NULL, 10);
	SET_TEXT(baud, "%u", search->port.baud);
	*parity = index ? "none" : found_text(search, "parity");
	if (index && !strcmp(found_text(search, "parity"), "none") &&
	    setting_same(channel_setting("baud_rate"), baud, found))
		return false;

	changes_add(&line, channel_setting("baud_rate"), baud);
	changes_add(&line, channel_setting("parity"), *parity);
	search->error = settings_write(search->sensor, &line);
	changes_free(&line);

	return !search->error;
}

/* Without @blind, a sensor is spoken to only at a rate at which its values come. */
static void try_rates(struct search *search, bool blind)
{
	for (size_t i = 0; i < ARRAY_SIZE(rates); i++) {
		enum heard heard = HEARD_NOTHING;
		const char *parity;

		if (search->identified || search->error || cli_stop)
			return;
		if (!set_line(search, i, &parity))
			continue;

		if (!blind)
			heard = port_listen(&search->port);
		search->any_bytes |= heard != HEARD_NOTHING;
		/* At a wrong rate there would be noise. */
		if (!blind && !search->any_bytes && i > 1)
			return;
		if (!blind && heard < HEARD_TWO_BYTE_VALUES)
			continue;

		search->identified = identify(&search->port, heard, &search->identity);
		if (search->identified || (!blind && !search->baud)) {
			search->baud = search->port.baud;
			search->parity = parity;
		}
	}
}

static void *run_search(void *data)
{
	struct search *search = data;

	search->error = open_port(search);
	if (search->error)
		return NULL;

	try_rates(search, false);
	if (!search->baud)
		try_rates(search, true);
	close(search->port.fd);
	settings_write(search->sensor, &search->found_line);

	return NULL;
}

/* The driver reads back 923077, where the sensor's manual says 921600. */
static unsigned int nominal_baud(unsigned int baud)
{
	char real[16], nominal[16];

	SET_TEXT(real, "%u", baud);
	for (size_t i = 1; i < ARRAY_SIZE(rates); i++) {
		SET_TEXT(nominal, "%u", rates[i]);
		if (setting_same(channel_setting("baud_rate"), real, nominal))
			return rates[i];
	}

	return baud;
}

static void describe(const struct search *search)
{
	const struct identity *identity = &search->identity;

	printf("%s: %s at %u baud", search->sensor->title, identity->model,
	       nominal_baud(search->baud));
	if (identity->range_mm)
		printf(", range %g mm", identity->range_mm);
	if (*identity->serial)
		printf(", serial %s", identity->serial);
	if (identity->mastering == ANSWER_YES)
		printf(", mastered");
	if (identity->block_length > 1)
		printf(", blocks of %s", identity->block);
	putchar('\n');
}

static void advise_command(const struct search *search, const char *why, const char *command)
{
	printf("  %s:\n    printf '%s\\n' > %s\n", why, command, search->tty);
}

static void advise(const struct search *search)
{
	const struct identity *identity = &search->identity;

	if (!strcmp(identity->model, "odc2600"))
		puts("  An ODC2500 answers alike. If it is one, set sensor_model to odc2500.");

	if (*identity->output && !has_word(identity->output, "RS422"))
		advise_command(search, "Its RS422 output is off. To choose it in place of others",
			       "OUTPUT RS422");
	else if (*identity->trigger && !has_word(identity->trigger, "NONE"))
		printf("  It has TRIGGER %s, and measures only when triggered.\n",
		       identity->trigger);
	else if (!search->any_bytes)
		puts("  It sends no values. Its manual says how to turn its output on.");

	if (*identity->outhold && !has_word(identity->outhold, "NONE"))
		advise_command(search, "It holds its last value in place of an error. To stop that",
			       "OUTHOLD NONE");
}

static void __printf(3, 4) propose(struct changes *changes, const char *name, const char *format,
				   ...)
{
	char text[WORDS_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	changes_add(changes, channel_setting(name), text);
}

/* An older driver has no layout, and this one wants plain names with a DIST among them. */
static bool takes_layout(const struct search *search)
{
	const struct identity *identity = &search->identity;

	return sensor_has(search->sensor, "block_layout") && identity->block_length <= 32 &&
	       !fnmatch("*([[:alnum:]_ ])", identity->block, FNM_EXTMATCH) &&
	       !fnmatch("?(* )*([0-9])DIST*([0-9])?( *)", identity->block, FNM_EXTMATCH);
}

/* Returns what the user has to add, or NULL. */
static const char *plan(const struct search *search, struct changes *changes)
{
	const struct identity *identity = &search->identity;
	bool mastered = has_word(MASTERED_MODELS, identity->model);

	propose(changes, "sensor_model", "%s", identity->model);
	propose(changes, "baud_rate", "%u", nominal_baud(search->baud));
	propose(changes, "parity", "%s", search->parity);
	if (identity->range_mm)
		propose(changes, "measuring_range", "%.0f", identity->range_mm * 1000);
	if (mastered && identity->mastering)
		propose(changes, "mastering", "%d", identity->mastering == ANSWER_YES);
	if (identity->distance)
		propose(changes, "block_value", "%u", identity->distance);
	if (identity->distance && takes_layout(search))
		propose(changes, "block_layout", "%s", identity->block);
	if (identity->marks_last)
		propose(changes, "block_marker",
			identity->marks_last == ANSWER_YES ? "last" : "first");

	if (!identity->range_mm && !has_word(RANGELESS_MODELS, identity->model))
		return "measuring_range";
	if (mastered && !identity->mastering)
		return "mastering";
	if (identity->speaks_text && !identity->distance)
		return "block_value";

	return identity->speaks_text && !identity->marks_last ? "block_marker" : NULL;
}

/* A guess could give wrong distances, so what is left open leaves the channel as it was. */
static bool set_up(struct search *search)
{
	struct sensor *sensor = search->sensor;
	char text[ATTR_SIZE], why[WHY_SIZE];
	struct changes changes = { };
	const char *open = plan(search, &changes);
	struct scaling scaling;
	bool done = false;

	if (!setting_parse(sensor, channel_setting("sensor_model"), "sensor_model",
			   search->identity.model, text, why)) {
		puts("  Not set up: the driver lacks this model. Use a generic sensor_model.");
	} else if (open) {
		printf("  Not set up: its replies leave %s open. Complete this:\n"
		       "    sensorctl set '%s'", open, sensor->label);
		for (struct change *change = changes.at; change < changes_end(&changes); change++)
			printf(strchr(change->text, ' ') ? " %s='%s'" : " %s=%s",
			       setting_file(change->setting), change->text);
		printf(" %s=...\n", open);
	} else {
		done = !settings_write_or_undo(sensor, &changes);
	}
	changes_free(&changes);

	if (done && scaling_read(sensor, sensor->quantities[0], &scaling))
		printf("  No formula is known for it. From its manual, complete this:\n"
		       "    sensorctl set '%s' scale=...um offset=...\n", sensor->label);

	return done;
}

/* Returns 1 for a channel that is set up, 0 for an empty one, and -1 for a failure. */
static int conclude(struct search *search)
{
	const char *title = search->sensor->title;
	bool done;

	if (search->error) {
		warnx("%s: cannot search: %s", title, setting_explain(search->error));
		return -1;
	}
	if (search->identified) {
		/* The two answer alike. */
		if (!strcmp(search->identity.model, "odc2600") &&
		    sensor_file_is(search->sensor, "sensor_model", "odc2500"))
			SET_TEXT(search->identity.model, "odc2500");
		describe(search);
		done = set_up(search);
		advise(search);
		return done ? 1 : -1;
	}

	if (search->baud)
		printf("%s: values come at %u baud, but no answer; check the TxD wires\n",
		       title, nominal_baud(search->baud));
	else if (search->any_bytes)
		printf("%s: only noise at every rate; check the cable and the parity\n", title);
	else
		printf("%s: no sensor\n", title);

	return search->any_bytes || search->sensor->named ? -1 : 0;
}

static bool is_channel(struct sensor *sensor)
{
	char converter[PATH_MAX], file[32], text[16];

	if (sensor->kind != &kind_channel && sensor->named)
		errx(EXIT_USAGE, "%s is no channel of an IF2004/USB, such as if2004-ch1",
		     sensor->title);
	if (sensor->kind != &kind_channel)
		return false;

	/* That sensor would hear the questions to all four, mixed into anything at all. */
	SET_TEXT(converter, "%s", sensor->place.path);
	dirname(converter);
	for (int number = 1; number <= 4; number++) {
		SET_TEXT(file, "sensor%d_txd", number);
		if (file_read(converter, file, text, sizeof(text)) > 0 && !strcmp(text, "all"))
			errx(EXIT_FAILURE, "%s: the converter's %s is 'all'; set it to 'own' first",
			     sensor->title, file);
	}

	return true;
}

int cmd_detect(const struct options *options)
{
	bool failed = false, found = false;
	struct search *searches;
	struct sensors sensors;

	sensors_open(&sensors, NULL);
	sensors_choose(&sensors, options->words, options->num_words);
	sensors_keep(&sensors, is_channel);
	if (!sensors.count)
		errx(EXIT_FAILURE, "no IF2004/USB found; try 'sensorctl doctor if2004'");

	if (isatty(STDOUT_FILENO))
		puts("Searching; an empty channel takes about ten seconds.");
	cli_catch_signals();
	searches = allocate(sensors.count, sizeof(*searches));
	for (size_t i = 0; i < sensors.count; i++) {
		searches[i].sensor = &sensors.at[i];
		searches[i].thread = thread_start(run_search, &searches[i]);
	}
	for (size_t i = 0; i < sensors.count; i++)
		thread_join(searches[i].thread);
	if (cli_stop)
		errx(EXIT_FAILURE, "stopped by a signal; no channel was set up");

	for (size_t i = 0; i < sensors.count; i++) {
		int ret = conclude(&searches[i]);

		failed |= ret < 0;
		found |= ret > 0;
		changes_free(&searches[i].found_line);
	}
	if (found)
		puts("'sensorctl save' keeps this through reboots and replugging.");
	free(searches);
	sensors_free(&sensors);

	return found && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
