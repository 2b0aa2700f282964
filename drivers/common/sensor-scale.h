/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Exact text for IIO's scale and offset.
 *
 * The IIO core prints nine decimals at most, and the scale of a 10 mTorr gauge
 * is 0.00000000063 kPa. So a driver leaves IIO_CHAN_INFO_SCALE out of its
 * masks, and lists an ext_info entry named "scale" (or "offset") that calls
 * sensor_emit_ratio(). The file gets the standard name.
 *
 * Consumers inside the kernel would take such a channel's raw value for the
 * processed one, so the device's binding must not allow #io-channel-cells.
 */
#ifndef SENSOR_SCALE_H
#define SENSOR_SCALE_H

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/sysfs.h>
#include <linux/types.h>

/* What is cut off after these is under 0.00001 ppm. */
#define SENSOR_RATIO_DIGITS	12
#define SENSOR_RATIO_EXP_MAX	24
#define SENSOR_RATIO_TEXT_SIZE	64

/**
 * struct sensor_ratio - the number @num / @den * 10^@exp10
 * @num: numerator
 * @den: denominator, from 1 to U64_MAX / 10
 * @exp10: power of ten, within SENSOR_RATIO_EXP_MAX of zero
 */
struct sensor_ratio {
	s64 num;
	u64 den;
	int exp10;
};

/**
 * sensor_format_ratio() - write a ratio as a plain decimal
 * @text: SENSOR_RATIO_TEXT_SIZE bytes
 * @ratio: the number
 *
 * The text has no exponent, since shell tools take none, and no zeros at the
 * end of its fraction. The fraction is cut at SENSOR_RATIO_DIGITS significant
 * digits.
 *
 * Return: 0, or -ERANGE if @ratio is outside its limits.
 */
static inline int sensor_format_ratio(char *text, const struct sensor_ratio *ratio)
{
	u64 magnitude = ratio->num < 0 ? -(u64)ratio->num : ratio->num;
	int whole_len, point, i, significant = 0;
	char whole[sizeof("18446744073709551615")];
	char *out = text;
	u64 rest;

	if (!ratio->den || ratio->den > U64_MAX / 10 ||
	    ratio->exp10 < -SENSOR_RATIO_EXP_MAX || ratio->exp10 > SENSOR_RATIO_EXP_MAX)
		return -ERANGE;

	if (!magnitude) {
		strscpy(text, "0", SENSOR_RATIO_TEXT_SIZE);
		return 0;
	}
	if (ratio->num < 0)
		*out++ = '-';

	/* Digit i of the quotient stands before the decimal point if i < point. */
	whole_len = scnprintf(whole, sizeof(whole), "%llu",
			      div64_u64_rem(magnitude, ratio->den, &rest));
	point = whole_len + ratio->exp10;

	for (i = min(0, point - 1); i < point || significant < SENSOR_RATIO_DIGITS; i++) {
		char digit = '0';

		if (i >= whole_len)
			digit += div64_u64_rem(rest * 10, ratio->den, &rest);
		else if (i >= 0)
			digit = whole[i];

		if (significant || digit != '0')
			significant++;
		if (i == point)
			*out++ = '.';
		if (significant || i >= point - 1)
			*out++ = digit;
	}

	if (memchr(text, '.', out - text)) {
		while (out[-1] == '0')
			out--;
		if (out[-1] == '.')
			out--;
	}
	*out = '\0';

	return 0;
}

/* sensor_format_ratio() for a show() or ext_info read() callback */
static inline ssize_t sensor_emit_ratio(char *buf, const struct sensor_ratio *ratio)
{
	char text[SENSOR_RATIO_TEXT_SIZE];
	int ret = sensor_format_ratio(text, ratio);

	return ret ? ret : sysfs_emit(buf, "%s\n", text);
}

#endif /* SENSOR_SCALE_H */
