// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl info */

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "epc100ctl.h"

static void print_settings(const struct curtain *curtain)
{
	static const char *const names[] = {
		"num_beams", "bit_rate", "scan_period_us", "response_time_us",
		"sensitivity_normal_na", "sensitivity_high_na", "debounce", "blanking",
		"blocked", "weak", "fault", "sweep_count", "stall_count", "invalid_count",
		"damaged_count", "timeout_count", "retry_count", "recovery_count", "lost_count",
	};
	unsigned int flags = curtain->info.flags;
	char text[BEAMS_SIZE];

	printf("%-23s%s\n", "device", curtain->path);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		curtain_attribute(curtain, names[i], text, sizeof(text));
		printf("%-23s%s\n", names[i], *text ? text : "none");
	}

	printf("%-23s%s\n", "programming supply", flags & EPC100_INFO_CAN_PROG ? "yes" : "no");
	printf("%-23s%s\n", "writes", flags & EPC100_INFO_WRITES_BARRED ? "barred" : "allowed");
}

/* Return 0, or the error that the row ends with. */
static int print_chip(const struct curtain *curtain, unsigned int address, unsigned int pulse)
{
	static const unsigned int regs[] = { 16, 17, 18, 19, EPC100_REG_ADDRESS };
	struct epc100_chip_id chip = { .address = address };
	int error;

	printf("%-11s", chip_name(address));

	error = curtain_ioctl(curtain, EPC100_IOC_CHIP_ID, &chip);
	for (size_t i = 0; i < ARRAY_SIZE(regs) && !error; i++) {
		uint16_t ram, rom;

		error = curtain_read(curtain, address, regs[i], &ram);
		if (!error)
			error = curtain_read(curtain, address, regs[i] - EPC100_REG_RAM, &rom);
		if (error)
			break;

		ram &= ~EPC100_REG_FUSED;
		printf("%04x%c ", ram, rom == (ram | EPC100_REG_FUSED) ? '*' : rom ? '!' : ' ');
	}

	if (error) {
		puts(explain(error));
		return error;
	}

	if (pulse < EPC100_PULSE_NONE)
		printf("%-6u", pulse);
	else
		printf("%-6s", "-");

	for (size_t i = 0; i < ARRAY_SIZE(chip.id); i++)
		printf("%04x", chip.id[i]);
	putchar('\n');

	return 0;
}

int cmd_info(const struct options *options)
{
	__u64 beams[EPC100_BITMAP_WORDS] = { };
	struct epc100_pulse_times times = { };
	struct curtain curtain;
	bool failed, timed;

	curtain_open(&curtain, options->device, options->beams ? O_RDWR : O_RDONLY);
	if (options->beams)
		curtain_beams(&curtain, options->beams, beams);

	print_settings(&curtain);
	if (!options->beams)
		return EXIT_SUCCESS;

	timed = !curtain_ioctl(&curtain, EPC100_IOC_PULSE_TIMES, &times);

	puts("\nRegisters in RAM: * fused with this value, ! fused with another");
	puts("chip       16    17    18    19    23    pulse id");
	failed = print_chip(&curtain, EPC100_ADDRESS_INTERFACE, EPC100_PULSE_NONE);
	for (unsigned int beam = 1; beam <= curtain.info.num_beams; beam++) {
		if (beam_is_set(beams, beam) &&
		    print_chip(&curtain, beam, timed ? times.time[beam] : EPC100_PULSE_NONE))
			failed = true;
	}

	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
