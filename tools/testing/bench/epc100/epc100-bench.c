// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100-bench read DEVICE MS            read every sweep from the driver
 * epc100-bench loop SPIDEV MS BEAMS      the baseline: a system call for each beam
 * epc100-bench batch SPIDEV MS BEAMS     the baseline with 32 beams in each call
 *
 * These print the nanoseconds for a beam, the nanoseconds that they ran, the sweeps
 * with a faulty beam, and the records lost.
 *
 * epc100-bench latency DEVICE TRIALS MODEL
 *
 * This prints the longest time, in nanoseconds, from blocking a beam until read() returned.
 */

#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include <linux/epc100.h>
#include <linux/spi/spidev.h>

#define NS_PER_S	1000000000LL
#define BUSY_NS		31000
#define WIRE_NS		3200
/* The SPI core's pause when chip select is released within a message */
#define CS_PAUSE_NS	10000
/* As many as fit spidev's buffer */
#define BATCH		32
/* Frames from a SCAN to its result, with TSET 1 */
#define LAG		5

struct baseline {
	unsigned int beams;
	unsigned long frames;
	unsigned long faulty;
	bool fault;
	bool blocked[EPC100_MAX_BEAMS + 1];
	uint8_t scan[EPC100_MAX_BEAMS][4];
};

static long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static void become_realtime(int priority)
{
	struct sched_param param = { .sched_priority = priority };

	if (sched_setscheduler(0, SCHED_FIFO, &param))
		err(1, "SCHED_FIFO");
}

static void take(int fd, struct epc100_record *record)
{
	if (read(fd, record, sizeof(*record)) != sizeof(*record))
		err(1, "read");
}

static void read_sweeps(int fd, long long length_ns)
{
	unsigned long faulty = 0, lost = 0, sweeps = 0;
	struct epc100_record first, record;
	long long start = now_ns();

	become_realtime(40);
	take(fd, &first);
	do {
		take(fd, &record);
		faulty += !!(record.flags & EPC100_RECORD_FAULT);
		sweeps += record.lost + !(record.flags & EPC100_RECORD_STALLED);
		lost += record.lost;
	} while (now_ns() - start < length_ns);

	printf("%llu %lld %lu %lu\n",
	       (record.timestamp_ns - first.timestamp_ns) / ((sweeps ?: 1) * record.num_beams),
	       now_ns() - start, faulty, lost);
}

static uint32_t mirror(uint32_t word)
{
	word = (word & 0x55555555) << 1 | (word >> 1 & 0x55555555);
	word = (word & 0x33333333) << 2 | (word >> 2 & 0x33333333);

	return (word & 0x0f0f0f0f) << 4 | (word >> 4 & 0x0f0f0f0f);
}

static void check_reply(struct baseline *state, uint32_t reply)
{
	unsigned int beam = (state->frames - LAG) % state->beams + 1;

	if (state->frames++ < LAG)
		return;

	reply = mirror(reply);
	state->fault |= !(reply & 1) || reply >> 12 != beam;
	state->blocked[beam] = !(reply & 0x20);
	if (beam == state->beams) {
		state->faulty += state->fault;
		state->fault = false;
	}
}

/* As the driver does, count from the end of each frame, and wake early by the usual latency. */
static void scan_one(int fd, struct baseline *state)
{
	static long long due, lead;
	long long wake = due - lead;
	uint32_t reply;
	struct spi_ioc_transfer xfer = {
		.tx_buf = (uintptr_t)state->scan[state->frames % state->beams],
		.rx_buf = (uintptr_t)&reply,
		.len = 4,
	};

	if (due) {
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
				&(struct timespec){ wake / NS_PER_S, wake % NS_PER_S }, NULL);
		lead += now_ns() > due ? 32 : -32;
		while (now_ns() < due)
			;
	}

	if (ioctl(fd, SPI_IOC_MESSAGE(1), &xfer) < 0)
		err(1, "spidev");
	due = now_ns() - WIRE_NS + BUSY_NS;
	check_reply(state, reply);
}

/* Let the SPI core do the waiting. */
static void scan_batch(int fd, struct baseline *state)
{
	struct spi_ioc_transfer xfers[BATCH] = { };
	uint32_t replies[BATCH];

	for (int i = 0; i < BATCH; i++) {
		bool last = i == BATCH - 1;

		xfers[i].tx_buf = (uintptr_t)state->scan[(state->frames + i) % state->beams];
		xfers[i].rx_buf = (uintptr_t)&replies[i];
		xfers[i].len = 4;
		xfers[i].cs_change = !last;
		xfers[i].delay_usecs = (BUSY_NS - WIRE_NS - (last ? 0 : CS_PAUSE_NS) + 999) / 1000;
	}

	if (ioctl(fd, SPI_IOC_MESSAGE(BATCH), xfers) < 0)
		err(1, "spidev");
	for (int i = 0; i < BATCH; i++)
		check_reply(state, replies[i]);
}

static void run_baseline(int fd, long long length_ns, unsigned int beams,
			 void (*scan)(int fd, struct baseline *state))
{
	static struct baseline state;
	uint8_t mode = SPI_MODE_3;
	long long start, ran;

	state.beams = beams;
	for (unsigned int i = 0; i < beams; i++)
		memcpy(state.scan[i], &(uint32_t){ mirror(1 | (i + 1) << 1) }, 4);

	if (ioctl(fd, SPI_IOC_WR_MODE, &mode))
		err(1, "spidev");
	become_realtime(50);

	start = now_ns();
	do {
		for (int i = 0; i < (scan == scan_one ? BATCH : 1); i++)
			scan(fd, &state);
		ran = now_ns() - start;
	} while (ran < length_ns);

	printf("%llu %lld %lu 0\n", ran / (unsigned long long)state.frames, ran, state.faulty);
}

static void latency(int fd, int trials, const char *model)
{
	struct epc100_mode mode = { .mode = EPC100_MODE_CHANGES };
	int scene = openat(open(model, O_RDONLY), "blocked", O_WRONLY);
	struct epc100_record record;
	long long worst = 0;

	take(fd, &record);
	if (scene < 0 || ioctl(fd, EPC100_IOC_SET_MODE, &mode))
		err(1, "%s", model);
	take(fd, &record);
	become_realtime(40);

	/* The worst case is beam 1 just after its scan, which is when a sweep is published. */
	for (int i = 0; i < trials; i++) {
		long long start, took;

		usleep(i % 2 ? rand() % (record.num_beams * BUSY_NS / 1000) : 0);
		start = now_ns();
		dprintf(scene, "1\n");
		take(fd, &record);
		took = now_ns() - start;
		worst = took > worst ? took : worst;
		if (record.blocked[0] != 2)
			errx(1, "beam 1 is not the one that is blocked");

		dprintf(scene, "\n");
		take(fd, &record);
	}

	printf("%lld\n", worst);
}

int main(int argc, char **argv)
{
	int fd = argc > 3 ? open(argv[2], O_RDWR) : -1;

	if (fd < 0)
		errx(2, "no device");

	if (!strcmp(argv[1], "read"))
		read_sweeps(fd, atoll(argv[3]) * 1000000);
	else if (argc == 5 && !strcmp(argv[1], "latency"))
		latency(fd, atoi(argv[3]), argv[4]);
	else if (argc == 5)
		run_baseline(fd, atoll(argv[3]) * 1000000, atoi(argv[4]),
			     strcmp(argv[1], "batch") ? scan_one : scan_batch);
	else
		errx(2, "wrong arguments");

	return 0;
}
