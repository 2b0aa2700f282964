/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Text that comes from a user or from a device.
 *
 * The parsers take what people type: blanks and line ends around the value,
 * and words in any letter case. Numbers are always decimal, so "010" is ten.
 * Anything else that is left over, as in "1,5", gives -EINVAL, and a number
 * outside its range -ERANGE. After an error the result is untouched.
 */
#ifndef SENSOR_INPUT_H
#define SENSOR_INPUT_H

#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/overflow.h>
#include <linux/string.h>
#include <linux/sysfs.h>
#include <linux/types.h>

/* Move *@text past its leading blanks, and return the length up to the trailing ones. */
static inline size_t sensor_trim(const char **text)
{
	size_t len;

	*text = skip_spaces(*text);
	len = strlen(*text);
	while (len && isspace((*text)[len - 1]))
		len--;

	return len;
}

/**
 * sensor_parse_decimal() - read a decimal such as "-12.5"
 * @text: what the user wrote
 * @decimals: the result counts units of 10^-@decimals
 * @exact: refuse further decimals unless they are zeros; if false, drop them
 * @min: lowest result allowed
 * @max: highest result allowed
 * @val: the result
 *
 * Return: 0, -EINVAL or -ERANGE.
 */
static inline int sensor_parse_decimal(const char *text, unsigned int decimals, bool exact,
				       s64 min, s64 max, s64 *val)
{
	size_t len = sensor_trim(&text);
	bool negative = *text == '-';
	bool fraction = false, digits = false, overflow = false;
	s64 sum = 0;

	for (size_t i = negative || *text == '+'; i < len; i++) {
		if (text[i] == '.' && !fraction) {
			fraction = true;
			continue;
		}
		if (!isdigit(text[i]))
			return -EINVAL;

		digits = true;
		if (fraction && !decimals) {
			if (exact && text[i] != '0')
				return -EINVAL;
			continue;
		}
		decimals -= fraction;
		overflow |= check_mul_overflow(sum, 10LL, &sum);
		overflow |= check_add_overflow(sum, (s64)(text[i] - '0'), &sum);
	}
	if (!digits)
		return -EINVAL;

	for (; decimals; decimals--)
		overflow |= check_mul_overflow(sum, 10LL, &sum);
	if (overflow)
		return -ERANGE;

	if (negative)
		sum = -sum;
	if (sum < min || sum > max)
		return -ERANGE;

	*val = sum;
	return 0;
}

/* For a setting that has to be taken just as it is written */
static inline int sensor_parse_fixed(const char *text, unsigned int decimals,
				     s64 min, s64 max, s64 *val)
{
	return sensor_parse_decimal(text, decimals, true, min, max, val);
}

/* Read a whole number. It takes no point, which in "1.000" may group thousands. */
static inline int sensor_parse_int(const char *text, int min, int max, int *val)
{
	s64 wide;
	int ret;

	if (strchr(text, '.'))
		return -EINVAL;

	ret = sensor_parse_fixed(text, 0, min, max, &wide);
	if (!ret)
		*val = wide;

	return ret;
}

/* Is @text the word @word? */
static inline bool sensor_is_word(const char *text, const char *word)
{
	size_t len = sensor_trim(&text);

	return len == strlen(word) && !strncasecmp(text, word, len);
}

/* Return the index of @text in @words, which may have NULL gaps, or -EINVAL. */
static inline int sensor_parse_word(const char *text, const char *const *words, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (words[i] && sensor_is_word(text, words[i]))
			return i;
	}

	return -EINVAL;
}

/* Fill an *_available file with @words. */
static inline ssize_t sensor_emit_words(char *buf, const char *const *words, size_t count)
{
	int len = 0;

	for (size_t i = 0; i < count; i++) {
		if (words[i])
			len += sysfs_emit_at(buf, len, "%s%s", len ? " " : "", words[i]);
	}

	return len + sysfs_emit_at(buf, len, "\n");
}

/* Unlike kstrtobool(), this looks at the whole word: "10" and "nonsense" are errors. */
static inline int sensor_parse_bool(const char *text, bool *val)
{
	static const char *const words[] = {
		"0", "1", "n", "y", "no", "yes", "off", "on", "false", "true",
	};
	int index = sensor_parse_word(text, words, ARRAY_SIZE(words));

	if (index < 0)
		return index;

	*val = index & 1;
	return 0;
}

/* Make a device's NUL-terminated text safe for sysfs and the log, in place. */
static inline void sensor_make_printable(char *text)
{
	for (; *text; text++) {
		if (!isascii(*text) || !isprint(*text))
			*text = '?';
	}
}

#endif /* SENSOR_INPUT_H */
