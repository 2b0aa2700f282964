// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: the running kernel's device tree, and the pins that it hands out */

#include "tree.h"

#include <dirent.h>
#include <endian.h>
#include <fcntl.h>
#include <fnmatch.h>

struct pins {
	const struct tree *tree;
	struct pin *at;
	size_t count;
};

size_t node_cells(const struct node *node, const char *property, uint32_t *cells)
{
	char *path = new_text("%s/%s", node->path, property);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t count = fd < 0 ? 0 : read(fd, cells, MAX_CELLS * sizeof(*cells)) / 4;

	for (ssize_t i = 0; i < count; i++)
		cells[i] = be32toh(cells[i]);
	if (fd >= 0)
		close(fd);
	free(path);

	return count > 0 ? count : 0;
}

static enum family family_of(const char *compatible)
{
	static const char *const patterns[FAMILIES] = {
		[FAMILY_SPOT] = "inficon,cds5*",
		[FAMILY_E2] = "epluse,e2-gpio",
		[FAMILY_EPC100] = "espros,epc100",
		[FAMILY_ODC1202] = "micro-epsilon,odc1202",
	};
	enum family family = 0;

	while (family < FAMILIES && (!patterns[family] || fnmatch(patterns[family], compatible, 0)))
		family++;

	return family;
}

static void add_node(struct tree *tree, char *path, size_t parent)
{
	struct node node = { .path = path, .parent = parent };
	uint32_t cells[MAX_CELLS];
	char text[128];

	node.phandle = node_cells(&node, "phandle", cells) ? cells[0] : 0;
	node.enabled = file_read(path, "status", text, sizeof(text)) < 0 ||
		       has_word("ok okay", text);
	file_read(path, "compatible", text, sizeof(text));
	node.family = family_of(text);

	tree->nodes = grow(tree->nodes, tree->count, sizeof(node));
	tree->nodes[tree->count++] = node;
}

/* A machine without a device tree gets one without nodes. */
void tree_load(struct tree *tree)
{
	*tree = (struct tree){ };
	if (!access(TREE_ROOT, F_OK))
		add_node(tree, new_text(TREE_ROOT), 0);

	for (size_t i = 0; i < tree->count; i++) {
		struct dirent **entries;
		int count = scandir(tree->nodes[i].path, &entries, NULL, alphasort);

		for (int j = 0; j < count; j++) {
			if (entries[j]->d_type == DT_DIR && entries[j]->d_name[0] != '.')
				add_node(tree, new_text("%s/%s", tree->nodes[i].path,
							entries[j]->d_name), i);
			free(entries[j]);
		}
		if (count >= 0)
			free(entries);
	}
}

void tree_free(struct tree *tree)
{
	for (const struct node *node = tree->nodes; node < tree_end(tree); node++)
		free(node->path);
	free(tree->nodes);
}

const char *node_name(const struct node *node)
{
	return node->path + strlen(TREE_ROOT);
}

const struct node *node_parent(const struct tree *tree, const struct node *node)
{
	return &tree->nodes[node->parent];
}

bool node_is_live(const struct tree *tree, const struct node *node)
{
	while (node->enabled && node != tree->nodes)
		node = node_parent(tree, node);

	return node->enabled;
}

static const struct node *by_phandle(const struct tree *tree, uint32_t phandle)
{
	for (const struct node *node = tree->nodes; node < tree_end(tree); node++) {
		if (phandle && node->phandle == phandle)
			return node;
	}

	return NULL;
}

static void add_pin(struct pins *pins, const struct node *user, const char *property,
		    const struct node *chip, uint32_t number)
{
	struct pin pin = { .user = user, .chip = chip, .number = number };

	SET_TEXT(pin.property, "%s", property);
	pins->at = grow(pins->at, pins->count, sizeof(pin));
	pins->at[pins->count++] = pin;
}

/* Where a chip has more than two cells, it is not known which name the line. */
static void add_gpios(struct pins *pins, const struct node *user, const char *property)
{
	uint32_t cells[MAX_CELLS], width[MAX_CELLS];
	size_t count = node_cells(user, property, cells);

	for (size_t i = 0; i + 1 < count; i++) {
		const struct node *chip = by_phandle(pins->tree, cells[i]);

		if (!cells[i])
			continue;
		if (!chip || !node_cells(chip, "#gpio-cells", width) || width[0] > MAX_CELLS)
			return;
		if (width[0] == 2)
			add_pin(pins, user, property, chip, cells[i + 1]);
		i += width[0];
	}
}

/* A Raspberry Pi's groups have brcm,pins = <4 5> or pins = "gpio4", there or one level down. */
static void add_group(struct pins *pins, const struct node *user, const struct node *group)
{
	const struct node *chip = group;
	uint32_t cells[MAX_CELLS];
	char names[512];
	int len;

	while (chip != pins->tree->nodes && !file_exists(chip->path, "gpio-controller"))
		chip = node_parent(pins->tree, chip);
	if (chip == pins->tree->nodes)
		return;

	for (size_t i = node_cells(group, "brcm,pins", cells); i--;)
		add_pin(pins, user, "pinctrl-0", chip, cells[i]);

	len = file_read(group->path, "pins", names, sizeof(names));
	for (const char *name = names; name < names + len; name += strlen(name) + 1) {
		if (!fnmatch("gpio[0-9]*", name, 0))
			add_pin(pins, user, "pinctrl-0", chip, atoi(name + strlen("gpio")));
	}
}

static void add_groups(struct pins *pins, const struct node *user)
{
	uint32_t cells[MAX_CELLS];

	for (size_t i = node_cells(user, "pinctrl-0", cells); i--;) {
		const struct node *group = by_phandle(pins->tree, cells[i]);

		for (const struct node *node = pins->tree->nodes; node < tree_end(pins->tree);
		     node++) {
			if (group && (node == group || node_parent(pins->tree, node) == group))
				add_group(pins, user, node);
		}
	}
}

size_t tree_pins(const struct tree *tree, struct pin **result)
{
	struct pins pins = { .tree = tree };

	for (const struct node *node = tree->nodes; node < tree_end(tree); node++) {
		glob_t found;

		/* Their properties are about other nodes. */
		if (!node_is_live(tree, node) || !strncmp(node_name(node), "/__", 3) ||
		    file_exists(node->path, "gpio-hog"))
			continue;

		find_files(&found, "%s/*gpio*", node->path);
		for (size_t i = 0; i < found.gl_pathc; i++) {
			const char *name = last_name(found.gl_pathv[i]);

			if (!fnmatch("?(*-)gpio?(s)", name, FNM_EXTMATCH) &&
			    (strcmp(name, "cs-gpio") || !file_exists(node->path, "cs-gpios")))
				add_gpios(&pins, node, name);
		}
		globfree(&found);
		add_groups(&pins, node);
	}

	*result = pins.at;
	return pins.count;
}
