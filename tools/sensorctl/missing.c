// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl doctor: why a sensor has no device, from the overlay to the probe */

#include "findings.h"
#include "tree.h"

#include <fnmatch.h>
#include <sys/utsname.h>

#define FIRMWARE	"/boot/firmware"

static bool signatures_enforced(void)
{
	char text[128];

	file_read("/sys/module/module/parameters", "sig_enforce", text, sizeof(text));
	if (*text == 'Y')
		return true;

	return file_read("/sys/kernel/security", "lockdown", text, sizeof(text)) > 0 &&
	       !strstr(text, "[none]");
}

static bool module_field(const struct driver *driver, const char *field, char *text, size_t size)
{
	char command[128];

	SET_TEXT(command, "modinfo -F %s %s", field, driver->module);

	return run_for_line(command, text, size) && *text;
}

/* Returns false, having said why, if the module is not loaded. */
static bool check_module(struct findings *findings, enum family family, const char *device)
{
	const struct driver *driver = &drivers[family];
	struct utsname system;
	char text[256];

	if (file_exists("/sys/module", driver->module))
		return true;

	uname(&system);
	if (!module_field(driver, "filename", text, sizeof(text))) {
		say_problem(findings, "%s: there is no module %s for this kernel, %s", device,
			    driver->name, system.release);
		say_cure("install this kernel's headers, then run 'sudo dkms autoinstall'");
	} else if (signatures_enforced() && !module_field(driver, "signer", text, sizeof(text))) {
		say_problem(findings, "%s: the module %s is unsigned, which this kernel forbids",
			    device, driver->name);
		say_cure("have it signed: see Secure Boot in the manual's install page");
	} else if (signatures_enforced() && log_find(findings, "module", "key is rejected")) {
		say_problem(findings, "%s: the module %s has the unknown key '%s'",
			    device, driver->name, text);
		say_cure("run 'sudo mokutil --import /var/lib/dkms/mok.pub', reboot, and confirm");
	} else {
		SET_TEXT(text, "%s: ", driver->module);
		say_problem(findings, "%s: the module %s is not loaded", device, driver->name);
		say_log(findings, log_find(findings, text, "symbol"));
		say_cure("run 'sudo modprobe %s', and look for a blacklist in /etc/modprobe.d",
			 driver->name);
	}

	return false;
}

/* Returns whether its probe is deferred. Only root gets the reason. */
static bool is_deferred(const char *folder, char *reason, size_t size)
{
	FILE *list = fopen("/sys/kernel/debug/devices_deferred", "re");
	const char *device = last_name(folder);
	bool deferred = false;
	char line[512];

	*reason = '\0';
	while (list && !deferred && fgets(line, sizeof(line), list)) {
		deferred = !strncmp(line, device, strlen(device)) && line[strlen(device)] == '\t';
		if (deferred)
			put_text(reason, size, "%s", trim(line + strlen(device)));
	}
	if (list)
		fclose(list);

	return deferred || (file_read(folder, "waiting_for_supplier", line, sizeof(line)) > 0 &&
			    *line == '1');
}

/* Returns the name of the driver that has the device, or NULL. */
static const char *driver_of(const char *folder, char *path)
{
	char link[PATH_MAX];

	SET_TEXT(link, "%s/driver", folder);

	return realpath(link, path) ? last_name(path) : NULL;
}

/* Of /sys/bus/BUS/ in @folder, which is /sys/bus/BUS/devices/DEVICE */
static int bus_length(const char *folder)
{
	return last_name(folder) - folder - strlen("devices/");
}

static void say_handover(const char *folder, const char *from, const char *to)
{
	const char *device = last_name(folder);

	say_cure("install the udev rules, which hand it over: 'sudo make install-tools'");
	say_cure("for now, as root: cd %.*sdrivers; echo %s > %s/unbind; echo %s > %s/bind",
		 bus_length(folder), folder, device, from, device, to);
}

static void check_probe(struct findings *findings, enum family family, const char *folder)
{
	const struct driver *driver = &drivers[family];
	const char *device = last_name(folder);
	char title[128], text[PATH_MAX];
	const char *holder = driver_of(folder, text);

	SET_TEXT(title, "%s at %s", driver->product, device);
	if (holder && !strcmp(holder, driver->name))
		return;

	if (holder) {
		say_problem(findings, "%s: it is held by %s", title, holder);
		if (check_module(findings, family, title))
			say_handover(folder, holder, driver->name);
	} else if (!check_module(findings, family, title)) {
		return;
	} else if (is_deferred(folder, text, sizeof(text))) {
		say_problem(findings, "%s: its probe is deferred: %s", title,
			    *text ? text : "it waits for another device");
		say_cure("load the driver of the GPIO chip or the supply that its node names");
	} else {
		SET_TEXT(text, "%s %s: ", driver->name, device);
		say_problem(findings, "%s: its probe has failed, or it was unbound", title);
		say_log(findings, log_find(findings, text, ""));
		say_cure("mend that; then as root: echo %s > %.*sdrivers_probe", device,
			 bus_length(folder), folder);
	}
}

void check_usb(struct findings *findings)
{
	char product[64];
	glob_t devices;

	if (!concerns(findings, FAMILY_IF2004))
		return;

	find_files(&devices, "/sys/bus/usb/devices/*:*.0");
	for (size_t i = 0; i < devices.gl_pathc; i++) {
		file_read(devices.gl_pathv[i], "../product", product, sizeof(product));
		if (strcmp(product, IF2004_PRODUCT))
			continue;

		findings->described |= 1 << FAMILY_IF2004;
		check_probe(findings, FAMILY_IF2004, devices.gl_pathv[i]);
	}
	globfree(&devices);
}

static const char *device_of(const glob_t *devices, const struct node *node)
{
	char link[PATH_MAX], path[PATH_MAX];

	for (size_t i = 0; i < devices->gl_pathc; i++) {
		SET_TEXT(link, "%s/of_node", devices->gl_pathv[i]);
		if (realpath(link, path) && !strcmp(path, node->path))
			return devices->gl_pathv[i];
	}

	return NULL;
}

/* Another live node with the same address on the same bus, or NULL */
static const struct node *find_rival(const struct tree *tree, const struct node *node)
{
	uint32_t own[MAX_CELLS], others[MAX_CELLS];

	for (const struct node *other = tree->nodes; other < tree_end(tree); other++) {
		if (other != node && other->parent == node->parent && other->enabled &&
		    node_cells(node, "reg", own) && node_cells(other, "reg", others) &&
		    own[0] == others[0])
			return other;
	}

	return NULL;
}

/* A bus binds even if the node of a sensor is bad, or waits for whichever part answers. */
static void check_e2_sensors(struct findings *findings, const struct tree *tree,
			     const struct node *bus, const char *folder)
{
	char prefix[128];
	glob_t devices;

	if (!file_exists(folder, "driver"))
		return;

	SET_TEXT(prefix, " %s: ", last_name(folder));
	find_files(&devices, "%s/iio:device*", folder);
	for (const struct node *node = tree->nodes; node < tree_end(tree); node++) {
		if (node_parent(tree, node) != bus || !node->enabled || device_of(&devices, node))
			continue;

		say_problem(findings, "E2 sensor at %s: no known part answers", node_name(node));
		say_log(findings, log_find(findings, prefix, ""));
		say_cure("check its supply, the pull-ups and addr=");
	}
	globfree(&devices);
}

static void check_node(struct findings *findings, const struct tree *tree, const glob_t *devices,
		       const struct node *node)
{
	const char *product = drivers[node->family].product;
	const struct node *bus = node_parent(tree, node), *rival = find_rival(tree, node);
	const char *device = device_of(devices, node);

	if (device) {
		check_probe(findings, node->family, device);
		if (node->family == FAMILY_E2)
			check_e2_sensors(findings, tree, node, device);
	} else if (!node_is_live(tree, node)) {
		say_problem(findings, "%s at %s: its bus is disabled", product, node_name(node));
		say_cure("set status = \"okay\" on %s", node_name(bus));
	} else if (rival) {
		say_problem(findings, "%s at %s: its chip select clashes with that of %s", product,
			    node_name(node), node_name(rival));
		say_cure("give one of them another cs= in config.txt");
	} else {
		say_problem(findings, "%s at %s: its bus has made no device for it", product,
			    node_name(node));
		say_log(findings, log_find(findings, last_name(node->path), ""));
		say_cure("see that the bus's driver runs, and that %s",
			 node->family == FAMILY_ODC1202 ? "CONFIG_SERIAL_DEV_CTRL_TTYPORT is set" :
			 "it has this chip select and this SPI mode");
	}
}

/* Is it one of our devices, or the bus of one? */
static bool is_ours(const struct findings *findings, const struct tree *tree,
		    const struct node *user)
{
	for (const struct node *node = tree->nodes; node < tree_end(tree); node++) {
		if (node->enabled && concerns(findings, node->family) &&
		    (node == user || (node_parent(tree, node) == user && user != tree->nodes)))
			return true;
	}

	return false;
}

static bool pins_clash(const struct tree *tree, const struct pin *a, const struct pin *b)
{
	bool related = a->user == b->user || node_parent(tree, a->user) == b->user ||
		       node_parent(tree, b->user) == a->user || a->user == a->chip ||
		       b->user == b->chip;
	bool group = !strcmp(a->property, "pinctrl-0") || !strcmp(b->property, "pinctrl-0");

	/* A pin group may set up a line that the same device, or its bus, then uses as a GPIO. */
	return a->chip == b->chip && a->number == b->number && !(related && group);
}

static void check_pins(struct findings *findings, const struct tree *tree)
{
	struct pin *pins;
	size_t count = tree_pins(tree, &pins);

	for (const struct pin *a = pins; a < pins + count; a++) {
		for (const struct pin *b = a + 1; b < pins + count; b++) {
			if (!pins_clash(tree, a, b) ||
			    !(is_ours(findings, tree, a->user) || is_ours(findings, tree, b->user)))
				continue;

			say_problem(findings, "pins clash: GPIO %u is both %s of %s and %s of %s",
				    a->number, a->property, node_name(a->user), b->property,
				    node_name(b->user));
			say_cure("move one in config.txt; a second Spot needs rdy_pin= or no_rdy");
		}
	}
	free(pins);
}

static size_t count_folders(const char *folder, const char *pattern)
{
	glob_t found;
	size_t count = find_files(&found, "%s/%s/", folder, pattern);

	globfree(&found);
	return count;
}

/* Each line of the E2 overlay leaves its pins and its part there, even if the next replaces it. */
static void check_e2_line(struct findings *findings, const struct node *node)
{
	const char *name = node_name(node);

	if (!fnmatch("/e2-lines/*", name, FNM_PATHNAME) &&
	    (count_folders(node->path, "scl@*") > 1 || count_folders(node->path, "sda@*") > 1)) {
		say_problem(findings, "pins clash: the lines for the E2 bus %s name different pins",
			    last_name(name));
		say_cure("in config.txt, give each its own bus=, or repeat the pins on each line");
	}
	if (!fnmatch("/e2-lines/*/sensor@*", name, FNM_PATHNAME) &&
	    count_folders(node->path, "*") > 1) {
		say_problem(findings, "two lines name an E2 sensor at %s, and only the last counts",
			    name + strlen("/e2-lines/"));
		say_cure("in config.txt, give one of them another addr= or bus=");
	}
}

void check_tree(struct findings *findings)
{
	struct tree tree;
	glob_t devices;

	tree_load(&tree);
	find_files(&devices, "/sys/bus/{spi,serial,platform}/devices/*");
	for (const struct node *node = tree.nodes; node < tree_end(&tree); node++) {
		if (concerns(findings, FAMILY_E2))
			check_e2_line(findings, node);
		if (node->enabled && concerns(findings, node->family)) {
			findings->described |= 1 << node->family;
			check_node(findings, &tree, &devices, node);
		}
	}
	globfree(&devices);

	if (findings->described)
		check_pins(findings, &tree);
	tree_free(&tree);
}

/* Finds the overlay in a Raspberry Pi's config.txt. Returns that file's folder, or NULL. */
static const char *find_overlay_line(const struct driver *driver, char *overlay, size_t size)
{
	const char *folder = file_exists(FIRMWARE, "config.txt") ? FIRMWARE : "/boot";
	char text[16384], pattern[64];

	file_read(folder, "config.txt", text, sizeof(text));
	SET_TEXT(pattern, "dtoverlay=%s?(-pi[0-9])?([,:]*)", driver->name);
	for (char *rest = text; rest;) {
		const char *line = trim(strsep(&rest, "\n"));

		if (!fnmatch(pattern, line, FNM_EXTMATCH)) {
			line += strlen("dtoverlay=");
			put_text(overlay, size, "%.*s", (int)strcspn(line, ",:"), line);
			return folder;
		}
	}

	return NULL;
}

static void check_overlay(struct findings *findings, const struct driver *driver)
{
	char overlay[64], file[96];
	const char *folder = find_overlay_line(driver, overlay, sizeof(overlay));

	if (!folder && !findings->named)
		return;

	say_problem(findings, "%s: no overlay; the device tree does not describe one",
		    driver->product);
	SET_TEXT(file, "overlays/%s.dtbo", folder ? overlay : "");
	if (!folder)
		say_cure("add 'dtoverlay=%s' (on a Pi 5, see the manual) to config.txt, and reboot",
			 driver->name);
	else if (!file_exists(folder, file))
		say_cure("config.txt names it, but %s/%s is missing; copy it there, and reboot",
			 folder, file);
	else
		say_cure("config.txt names %s; reboot, and see that it is for this board",
			 overlay);
	if (driver == &drivers[FAMILY_ODC1202])
		say_cure("on a USB adapter or a COM port, run 'sudo sensorctl attach PORT'");
}

/* For the drivers that have nothing to drive */
void check_overlays(struct findings *findings)
{
	glob_t attached;

	if (find_files(&attached, "/sys/class/odc1202/*") && concerns(findings, FAMILY_ODC1202))
		findings->described |= 1 << FAMILY_ODC1202;
	globfree(&attached);

	for (enum family family = 0; family < FAMILIES; family++) {
		if (!concerns(findings, family) || findings->described >> family & 1)
			continue;

		if (family != FAMILY_IF2004) {
			check_overlay(findings, &drivers[family]);
		} else if (findings->named) {
			say_problem(findings, "IF2004/USB: none is on USB");
			say_cure("check its 24 V and its USB cable; lsusb has to show '%s'",
				 IF2004_PRODUCT);
		}
	}

	if (!findings->described && !findings->problems) {
		say_problem(findings, "no overlay describes a sensor, and no IF2004 is on USB");
		say_cure("add the sensor's dtoverlay= line to config.txt, and reboot");
	}
}
