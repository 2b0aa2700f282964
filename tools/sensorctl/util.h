/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: memory, files, time and text. Every file includes this first. */
#ifndef SENSORCTL_UTIL_H
#define SENSORCTL_UTIL_H

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "../common/cli.h"

#define NS_PER_S	1000000000LL
#define NS_PER_MS	1000000LL

/* The most that a file in sysfs holds, with a NUL */
#define ATTR_SIZE	4097

#define SET_TEXT(array, ...)	put_text(array, sizeof(array), __VA_ARGS__)
#define ADD_TEXT(array, ...)	add_text(array, sizeof(array), __VA_ARGS__)

/* These exit if memory has run out. New memory is zeroed. */
void *allocate(size_t count, size_t size);
void *grow(void *array, size_t count, size_t size);
char *__printf(1, 2) new_text(const char *format, ...);

/* These cut off what does not fit. */
void __printf(3, 4) put_text(char *text, size_t size, const char *format, ...);
void __printf(3, 4) add_text(char *text, size_t size, const char *format, ...);

char *trim(char *text);
void make_printable(char *text);
bool has_word(const char *list, const char *word);
const char *last_name(const char *path);
void print_json_string(FILE *file, const char *text);

/* All of the program's functions that return int give a negative errno on failure. */
int file_read(const char *folder, const char *name, char *text, size_t size);
int file_write(const char *folder, const char *name, const char *text);
bool file_exists(const char *folder, const char *name);
/* Returns the number of matches. Call globfree() even if that is 0. */
size_t __printf(2, 3) find_files(glob_t *found, const char *format, ...);
int folder_lock(const char *folder);
void folder_unlock(int lock);

int64_t now_ns(clockid_t clock);
/* On CLOCK_MONOTONIC. Ends early for cli_stop. */
void sleep_until(int64_t time_ns);

/* Text in aligned columns */
struct table {
	size_t columns;
	size_t count;
	char **cells;
	unsigned int flush_right;	/* a bit for each column */
};

void __printf(2, 3) table_add(struct table *table, const char *format, ...);
void table_print(struct table *table);

#endif /* SENSORCTL_UTIL_H */
