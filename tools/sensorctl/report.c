// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl doctor --report: all that a bug report needs. Nothing here changes a sensor. */

#include "findings.h"
#include "tree.h"

#include <fnmatch.h>
#include <sys/stat.h>
#include <sys/utsname.h>

#define LOG_LINES	100
#define DULL_FILES	"@(*_available|in_*_label|dev|uevent|modalias|profile|waiting_for_supplier)"

static void print_file(const char *title, const char *folder, const char *name)
{
	char text[ATTR_SIZE];
	int ret = file_read(folder, name, text, sizeof(text));

	make_printable(text);
	printf("%s: %s\n", title, ret < 0 ? strerror(-ret) : text);
}

static void print_system(void)
{
	unsigned int major, minor;
	struct utsname system;
	char line[256], tag[8];

	uname(&system);
	iio_library_get_version(&major, &minor, tag);
	run_for_line(". /etc/os-release && echo \"$PRETTY_NAME\"", line, sizeof(line));
	printf("\n== System\nkernel: %s %s %s\nsystem: %s\nlibiio: %u.%u\nuser: %u\n",
	       system.release, system.version, system.machine, line, major, minor, geteuid());
	print_file("board", TREE_ROOT, "model");
	print_file("tainted", "/proc/sys/kernel", "tainted");
	if (run_for_line("dkms status -m industrial-sensors -k $(uname -r)", line, sizeof(line)))
		printf("dkms: %s\n", line);

	for (enum family family = 0; family < FAMILIES; family++) {
		SET_TEXT(line, "%s/srcversion", drivers[family].module);
		if (file_exists("/sys/module", line))
			print_file(drivers[family].name, "/sys/module", line);
		else
			printf("%s: %s\n", drivers[family].name,
			       file_exists("/sys/module", drivers[family].module) ? "loaded" :
			       "not loaded");
	}
}

static void print_property(const struct node *node, const char *name)
{
	uint32_t cells[MAX_CELLS];
	char text[256];
	int len = file_read(node->path, name, text, sizeof(text));

	if (len < 0 || !strcmp(name, "name") || !strcmp(name, "phandle"))
		return;

	printf("  %s", name);
	if (len > 1 && *text >= ' ' && strlen(text) == (size_t)len - 1) {
		make_printable(text);
		printf(" = \"%s\"", text);
	} else {
		for (size_t i = 0, count = node_cells(node, name, cells); i < count; i++)
			printf("%s%u", i ? " " : " = ", cells[i]);
	}
	putchar('\n');
}

static void print_nodes(const struct findings *findings)
{
	struct tree tree;

	puts("\n== Device tree");
	tree_load(&tree);
	for (const struct node *node = tree.nodes; node < tree_end(&tree); node++) {
		glob_t found;

		if (!concerns(findings, node->family) &&
		    !concerns(findings, node_parent(&tree, node)->family))
			continue;

		puts(node_name(node));
		find_files(&found, "%s/*", node->path);
		for (size_t i = 0; i < found.gl_pathc; i++)
			print_property(node, last_name(found.gl_pathv[i]));
		globfree(&found);
	}
	tree_free(&tree);
}

/* A silent sensor would take a second for each file, so it is asked once. */
static void print_files(const struct sensor *sensor)
{
	char text[ATTR_SIZE];
	int silence = 0;
	glob_t found;

	find_files(&found, "%s/*", sensor->place.path);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *name = last_name(found.gl_pathv[i]);
		struct stat file;
		int ret = silence;

		if (lstat(found.gl_pathv[i], &file) || !S_ISREG(file.st_mode) ||
		    !(file.st_mode & 0004) || !fnmatch(DULL_FILES, name, FNM_EXTMATCH))
			continue;

		if (!ret || sensor->kind->family == FAMILY_IF2004 ||
		    !fnmatch("@(*_count|name|label|status*)", name, FNM_EXTMATCH))
			ret = file_read(sensor->place.path, name, text, sizeof(text));
		if (ret == -ETIMEDOUT)
			silence = ret;

		make_printable(text);
		printf("%s: %s\n", name, ret < 0 ? strerror(-ret) : text);
	}
	globfree(&found);
}

static void print_sensor(const struct sensor *sensor)
{
	char command[128];
	int ret;

	printf("\n== %s\npath: %s\n", sensor->title, sensor->place.path);

	/* The sensor's echo test */
	if (sensor->kind == &kind_odc1202) {
		ret = file_write(sensor->place.path, "check_line", "1");
		printf("check_line: %s\n", ret ? strerror(-ret) : "passed");
	}
	if (sensor->kind == &kind_converter) {
		print_file("idVendor", sensor->place.path, "../idVendor");
		print_file("idProduct", sensor->place.path, "../idProduct");
		print_file("speed", sensor->place.path, "../speed");
	}
	print_files(sensor);

	if (sensor->kind == &kind_curtain) {
		SET_TEXT(command, "epc100ctl --device /dev/%s info all 2>&1", sensor->place.id);
		printf("$ %s\n", command);
		if (system(command))
			puts("(that has failed)");
	}
}

static bool is_ours(const char *line)
{
	for (enum family family = 0; family < FAMILIES; family++) {
		if (strstr(line, drivers[family].name) || strstr(line, drivers[family].module))
			return true;
	}

	return strstr(line, "iio") || strstr(line, "ftdi_sio") || strstr(line, "is rejected");
}

static void print_log(const struct findings *findings)
{
	size_t first = findings->log_lines;

	puts(findings->log_readable ? "\n== Kernel log" : "\n== Kernel log: only root may read it");
	for (size_t lines = 0; first && lines < LOG_LINES;)
		lines += is_ours(findings->log[--first]);
	for (size_t i = first; i < findings->log_lines; i++) {
		if (is_ours(findings->log[i]))
			puts(findings->log[i]);
	}
}

static void print_saved(const char *path)
{
	FILE *file = fopen(path, "re");
	char line[ATTR_SIZE];

	printf("\n== %s%s%s\n", path, file ? "" : ": ", file ? "" : strerror(errno));
	if (!file)
		return;

	while (fgets(line, sizeof(line), file)) {
		trim(line);
		make_printable(line);
		puts(line);
	}
	fclose(file);
}

void print_report(const struct findings *findings, struct sensors *sensors, const char *file)
{
	print_system();
	print_nodes(findings);
	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++)
		print_sensor(sensor);
	print_saved(file);
	print_log(findings);
}
