// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: memory, files, time and text */

#include "util.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/file.h>

#define NAP_NS	(100 * NS_PER_MS)

static void *must_have(void *memory)
{
	if (!memory)
		errx(EXIT_FAILURE, "out of memory");

	return memory;
}

void *allocate(size_t count, size_t size)
{
	return must_have(calloc(count ?: 1, size));
}

/* Make room for one more after @count elements. */
void *grow(void *array, size_t count, size_t size)
{
	char *grown = must_have(reallocarray(array, count + 1, size));

	memset(grown + count * size, 0, size);
	return grown;
}

static char *__printf(1, 0) new_text_from(const char *format, va_list args)
{
	char *text;

	return must_have(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *new_text(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = new_text_from(format, args);
	va_end(args);

	return text;
}

void put_text(char *text, size_t size, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(text, size, format, args);
	va_end(args);
}

void add_text(char *text, size_t size, const char *format, ...)
{
	size_t len = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + len, size - len, format, args);
	va_end(args);
}

char *trim(char *text)
{
	size_t len = strlen(text);

	while (len && isspace((unsigned char)text[len - 1]))
		text[--len] = '\0';

	return text + strspn(text, " \t");
}

/* The length of the printable UTF-8 character at @s, or 0 */
static size_t character_length(const unsigned char *s)
{
	static const unsigned int lowest[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	unsigned int code;
	size_t len = 0;

	if (*s < 0x80)
		return *s >= ' ' && *s != 0x7f;

	while (*s & (0x80 >> len))
		len++;
	if (len < 2 || len > 4)
		return 0;

	code = *s & (0x7f >> len);
	for (size_t i = 1; i < len; i++) {
		if ((s[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (s[i] & 0x3f);
	}

	return code < lowest[len] || code > 0x10ffff || (code & ~0x7ff) == 0xd800 ? 0 : len;
}

/* Put '?' for control characters, and for bytes that are not UTF-8. */
void make_printable(char *text)
{
	while (*text) {
		size_t len = character_length((unsigned char *)text);

		if (!len)
			*text = '?';
		text += len ?: 1;
	}
}

/* @list has blanks or commas between its words. Letter case does not count. */
bool has_word(const char *list, const char *word)
{
	while (*list) {
		size_t len = strcspn(list, " ,");

		if (len && len == strlen(word) && !strncasecmp(list, word, len))
			return true;
		list += len + !!list[len];
	}

	return false;
}

const char *last_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

/* For printable @text. Prometheus quotes such text in the same way. */
void print_json_string(FILE *file, const char *text)
{
	fputc('"', file);
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			fputc('\\', file);
		fputc(*text, file);
	}
	fputc('"', file);
}

static int file_open(const char *folder, const char *name, int flags)
{
	char path[PATH_MAX];
	int fd;

	SET_TEXT(path, "%s/%s", folder, name);
	fd = open(path, flags | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

/* Returns the number of bytes. @text has a NUL after them, or in place of a last newline. */
int file_read(const char *folder, const char *name, char *text, size_t size)
{
	int fd = file_open(folder, name, O_RDONLY);
	int len;

	*text = '\0';
	if (fd < 0)
		return fd;

	len = read(fd, text, size - 1);
	if (len < 0)
		len = -errno;
	else
		text[len] = '\0';
	if (len > 0 && text[len - 1] == '\n')
		text[len - 1] = '\0';
	close(fd);

	return len;
}

int file_write(const char *folder, const char *name, const char *text)
{
	int fd = file_open(folder, name, O_WRONLY | O_TRUNC);
	char *line;
	int ret;

	if (fd < 0)
		return fd;

	line = new_text("%s\n", text);
	ret = write(fd, line, strlen(line)) < 0 ? -errno : 0;
	free(line);
	close(fd);

	return ret;
}

bool file_exists(const char *folder, const char *name)
{
	char path[PATH_MAX];

	SET_TEXT(path, "%s/%s", folder, name);

	return !access(path, F_OK);
}

size_t find_files(glob_t *found, const char *format, ...)
{
	va_list args;
	char *pattern;

	va_start(args, format);
	pattern = new_text_from(format, args);
	va_end(args);

	*found = (glob_t){ };
	glob(pattern, GLOB_BRACE, NULL, found);
	free(pattern);

	return found->gl_pathc;
}

/* Anyone can take such a lock, so it is waited for ten seconds at most. */
int folder_lock(const char *folder)
{
	int lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	for (int tries = 500; lock >= 0 && tries && flock(lock, LOCK_EX | LOCK_NB); tries--)
		sleep_until(now_ns(CLOCK_MONOTONIC) + 20 * NS_PER_MS);

	return lock;
}

void folder_unlock(int lock)
{
	if (lock >= 0)
		close(lock);
}

int64_t now_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);

	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void sleep_until(int64_t time_ns)
{
	while (!cli_stop) {
		int64_t left = time_ns - now_ns(CLOCK_MONOTONIC);
		struct timespec nap = { .tv_nsec = left < NAP_NS ? left : NAP_NS };

		if (left <= 0)
			break;
		nanosleep(&nap, NULL);
	}
}

void table_add(struct table *table, const char *format, ...)
{
	va_list args;

	table->cells = grow(table->cells, table->count, sizeof(*table->cells));
	va_start(args, format);
	table->cells[table->count++] = new_text_from(format, args);
	va_end(args);
}

static int text_width(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;

	return width;
}

/* This empties the table. */
void table_print(struct table *table)
{
	int *widths = allocate(table->columns, sizeof(*widths));
	int blanks = 0;

	for (size_t i = 0; i < table->count; i++) {
		if (text_width(table->cells[i]) > widths[i % table->columns])
			widths[i % table->columns] = text_width(table->cells[i]);
	}

	for (size_t i = 0; i < table->count; i++) {
		size_t column = i % table->columns;
		int spare = widths[column] - text_width(table->cells[i]);
		int before = table->flush_right >> column & 1 ? spare : 0;

		/* Blanks are put off until there is text after them. */
		blanks += before;
		if (*table->cells[i]) {
			printf("%*s%s", blanks, "", table->cells[i]);
			blanks = 0;
		}
		blanks += spare - before + 2;
		if (column == table->columns - 1) {
			putchar('\n');
			blanks = 0;
		}
		free(table->cells[i]);
	}

	free(widths);
	free(table->cells);
	table->cells = NULL;
	table->count = 0;
}
