// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: reading the file of saved settings
 *
 * inih gets one line at a time. Given a whole file, it names only the first bad
 * line, shortens long headings, joins indented lines, and gives what follows a
 * broken heading to the sensor before.
 */

#include "conf.h"

#include <ctype.h>
#include <ini.h>

#define MAX_FILE_SIZE	(1024 * 1024)
#define OWN_SECTION	"sensorctl"
#define CALIBRATION	"calibration "
#define UTF8_BOM	"\xef\xbb\xbf"
/* What inih is sure to take of a line */
#define INIH_LENGTH	(INI_MAX_LINE - 4)

/* Blanks become one space, and a bracket, which a heading cannot hold, '_'. */
static void tidy_section(char *section, const char *text)
{
	size_t len = 0;

	for (; *text && len < SECTION_SIZE - 1; text++) {
		if (!isblank((unsigned char)*text))
			section[len++] = strchr("[]", *text) ? '_' : *text;
		else if (len && section[len - 1] != ' ')
			section[len++] = ' ';
	}
	section[len] = '\0';
	trim(section);
}

void section_name(char *section, bool calibration, const char *name, const char *identity)
{
	char *text = new_text("%s%s %s", calibration ? CALIBRATION : "", name, identity);

	tidy_section(section, text);
	free(text);
}

const struct kind *section_kind(const char *section, bool *calibration)
{
	char name[SECTION_SIZE];

	*calibration = !strncasecmp(section, CALIBRATION, strlen(CALIBRATION));
	SET_TEXT(name, "%s", section + (*calibration ? strlen(CALIBRATION) : 0));
	name[strcspn(name, " ")] = '\0';

	return kind_find(name);
}

bool line_is_in(const struct line *line, const char *section)
{
	return line->section && !strcasecmp(line->section, section);
}

bool conf_has(const struct conf *conf, const char *section)
{
	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		if (line_is_in(line, section))
			return true;
	}

	return false;
}

/* A section without a label is for each sensor of that name that has none of its own. */
bool conf_section_for(const struct conf *conf, const struct sensor *sensor, char *section)
{
	section_name(section, false, sensor->name, sensor->label);
	if (!conf_has(conf, section))
		section_name(section, false, sensor->name, "");

	return conf_has(conf, section);
}

/* Is @line the heading of one sensor's settings, and that sensor not among @sensors? */
bool conf_sensor_is_absent(const struct line *line, const struct sensors *sensors)
{
	char section[SECTION_SIZE];
	bool calibration;

	if (!line->heading || line->flaw || !section_kind(line->section, &calibration) ||
	    calibration || !strchr(line->section, ' '))
		return false;

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		section_name(section, false, sensor->name, sensor->label);
		if (line_is_in(line, section))
			return false;
	}

	return true;
}

static void parse_heading(struct line *line, char *text)
{
	char *end = strchr(text, ']'), *rest = end ? trim(end + 1) : NULL;
	char section[SECTION_SIZE];
	bool calibration;

	line->heading = true;
	if (*text != '[' || !end || !strchr("#;", *rest)) {
		line->flaw = new_text("a heading has to look like [NAME LABEL]");
		return;
	}

	*end = '\0';
	tidy_section(section, text + 1);
	line->section = new_text("%s", section);
	if (strcasecmp(section, OWN_SECTION) && !section_kind(section, &calibration))
		line->flaw = new_text("[%s] does not begin with the name of a sensor", section);
}

static int take_pair(void *data, const char *section, const char *name, const char *value)
{
	struct line *line = data;

	line->name = new_text("%s", name);
	line->value = new_text("%s", value ?: "");

	return 1;
}

static void parse_pair(struct line *line, const char *text)
{
	char *start = new_text("%.*s", INIH_LENGTH, text);

	if (ini_parse_string(start, take_pair, line) || !line->name) {
		line->flaw = new_text("this is not NAME = VALUE");
	} else {
		/* A list of beams can be longer. */
		char *value = new_text("%s%s", line->value, text + strlen(trim(start)));

		free(line->value);
		line->value = new_text("%s", trim(value));
		free(value);
	}
	free(start);
}

/* @section is that of the line before. */
void conf_parse_line(struct line *line, const char *text, const char *section)
{
	char *copy = new_text("%s", text), *start = trim(copy);

	*line = (struct line){ .text = new_text("%s", text), .comment = strcspn(text, "#;") };
	if (*start != '[') {
		start[strcspn(start, "#;")] = '\0';
		trim(start);
	}

	if (strpbrk(start, "[]") && (*start == '[' || !strchr(start, '='))) {
		parse_heading(line, start);
	} else {
		line->section = section ? new_text("%s", section) : NULL;
		if (*start)
			parse_pair(line, start);
	}
	free(copy);
}

/* Lines may end in LF, CRLF or CR. */
static void parse_lines(struct conf *conf, char *text, const char *end)
{
	const char *section = OWN_SECTION;

	while (text < end) {
		char *stop = text, *next;

		/* A NUL, as a power cut leaves them, must not hide the rest of its line. */
		for (; stop < end && *stop != '\n' && *stop != '\r'; stop++)
			*stop = *stop ?: '?';
		next = stop + (stop[0] == '\r' && stop[1] == '\n' ? 2 : 1);
		*stop = '\0';
		if (!strncmp(text, UTF8_BOM, strlen(UTF8_BOM)))
			text += strlen(UTF8_BOM);

		conf->lines = grow(conf->lines, conf->count, sizeof(*conf->lines));
		conf_parse_line(&conf->lines[conf->count], text, section);
		section = conf->lines[conf->count++].section;
		text = next;
	}
}

static char *check_place(const struct conf *conf, const struct line *line)
{
	const struct setting *setting;
	const struct kind *kind;
	bool calibration;

	kind = line->section ? section_kind(line->section, &calibration) : NULL;
	if (!kind)
		return new_text("%s is under no sensor's heading", line->name);

	setting = setting_find(kind, line->name);
	if (!setting)
		return new_text("[%s] has no setting '%s'", line->section, line->name);
	if (calibration && !(setting->flags & SETTING_CALIBRATION))
		return new_text("%s is no part of a calibration", line->name);
	if (!calibration && setting->flags & SETTING_NOT_SAVED)
		return new_text("%s is never restored; use 'sensorctl set'", line->name);

	/* The first counts: if a heading is lost, the second is another sensor's. */
	for (const struct line *other = conf->lines; other < line; other++) {
		if (other->name && line_is_in(other, line->section) &&
		    setting_find(kind, other->name) == setting)
			return new_text("%s is already in line %td", line->name,
					other - conf->lines + 1);
	}

	return NULL;
}

static int check_lines(struct conf *conf, char *why)
{
	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		const char *rest;
		double version;

		if (!line->name || line->flaw)
			continue;
		if (!line_is_in(line, OWN_SECTION) || strcasecmp(line->name, "version")) {
			line->flaw = check_place(conf, line);
			continue;
		}

		rest = parse_decimal(line->value, &version);
		if (rest && version > CONF_VERSION) {
			put_text(why, WHY_SIZE, "%s has format version %g; only %d is known here",
				 conf->path, version, CONF_VERSION);
			return -EPROTO;
		}
		if (!rest || *rest || version != CONF_VERSION)
			line->flaw = new_text("the version has to be %d", CONF_VERSION);
	}

	return 0;
}

static int read_file(const char *path, char *text, size_t *len)
{
	FILE *file = fopen(path, "re");
	int ret;

	if (!file)
		return -errno;

	*len = fread(text, 1, MAX_FILE_SIZE + 1, file);
	ret = ferror(file) ? -errno : 0;
	fclose(file);

	return *len > MAX_FILE_SIZE ? -EFBIG : ret;
}

/* With a byte-order mark, or with every other byte 0 */
static bool is_utf16(const char *text, size_t len)
{
	return !memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2) ||
	       (len >= 4 && !text[0] != !text[1] && !text[0] == !text[2] && !text[1] == !text[3]);
}

int conf_load(struct conf *conf, const char *path, char *why)
{
	char *text = allocate(MAX_FILE_SIZE + 3, 1);
	size_t len = 0;
	int ret;

	*conf = (struct conf){ .path = path };
	ret = read_file(path, text, &len);
	if (ret) {
		put_text(why, WHY_SIZE, "cannot read %s: %s", path, strerror(-ret));
	} else if (is_utf16(text, len)) {
		put_text(why, WHY_SIZE, "%s is in UTF-16; save it as UTF-8", path);
		ret = -EILSEQ;
	} else {
		parse_lines(conf, text, text + len);
		ret = check_lines(conf, why);
	}
	free(text);

	return ret;
}

void conf_free_line(struct line *line)
{
	free(line->text);
	free(line->section);
	free(line->name);
	free(line->value);
	free(line->flaw);
}

void conf_free(struct conf *conf)
{
	for (struct line *line = conf->lines; line < conf_end(conf); line++)
		conf_free_line(line);
	free(conf->lines);
}

/* A section's good lines. Those with a value that @sensor cannot take get their flaw. */
void conf_changes(struct conf *conf, const char *section, struct sensor *sensor,
		  struct changes *changes)
{
	char text[ATTR_SIZE], why[WHY_SIZE];

	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		const struct setting *setting;

		if (!line->name || line->flaw || !line_is_in(line, section))
			continue;

		setting = setting_find(sensor->kind, line->name);
		if (setting_parse(sensor, setting, line->name, line->value, text, why))
			changes_add(changes, setting, text)->line = line - conf->lines + 1;
		else
			line->flaw = new_text("%s cannot be '%s': %s", line->name, line->value,
					      why);
	}
}

/* On standard error. Returns their number. */
size_t conf_name_flaws(const struct conf *conf)
{
	size_t count = 0;

	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		if (line->flaw) {
			make_printable(line->flaw);
			warnx("%s:%td: %s", conf->path, line - conf->lines + 1, line->flaw);
			count++;
		}
	}

	return count;
}
