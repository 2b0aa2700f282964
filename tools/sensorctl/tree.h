/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: the running kernel's device tree */
#ifndef SENSORCTL_TREE_H
#define SENSORCTL_TREE_H

#include "kinds.h"

#define TREE_ROOT	"/sys/firmware/devicetree/base"
#define MAX_CELLS	64

/**
 * struct node - one of the tree's
 * @path: its folder
 * @parent: the index of the node above it; the root is its own parent
 * @phandle: its number, or 0
 * @enabled: by its own status
 * @family: the driver that takes it, or FAMILIES
 */
struct node {
	char *path;
	size_t parent;
	uint32_t phandle;
	bool enabled;
	enum family family;
};

struct tree {
	struct node *nodes;
	size_t count;
};

static inline const struct node *tree_end(const struct tree *tree)
{
	return tree->nodes + tree->count;
}

/* A GPIO line that a node's @property asks for */
struct pin {
	const struct node *user;
	char property[48];
	const struct node *chip;
	uint32_t number;
};

void tree_load(struct tree *tree);
void tree_free(struct tree *tree);
/* From the tree's root on */
const char *node_name(const struct node *node);
const struct node *node_parent(const struct tree *tree, const struct node *node);
/* Is it enabled, and all above it? */
bool node_is_live(const struct tree *tree, const struct node *node);
/* Returns the number of cells, MAX_CELLS at most. */
size_t node_cells(const struct node *node, const char *property, uint32_t *cells);
/* Returns the number of pins that live nodes ask for. The caller frees them. */
size_t tree_pins(const struct tree *tree, struct pin **pins);

#endif /* SENSORCTL_TREE_H */
