// SPDX-License-Identifier: GPL-2.0-only
/*
 * An SPI controller, which takes on the habits of one of several real ones.
 * Messages, chip selects and their delays are left to the SPI core. A chip
 * select is the controller's own, or a GPIO line.
 */
#include <linux/delay.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/sched/task_stack.h>
#include <linux/spi/spi.h>

#include "internal.h"
#include "spi-bus.h"

#define SIM_SPI_CHIP_SELECTS	4
#define SIM_SPI_POLL_LIMIT_NS	(30 * NSEC_PER_USEC)

enum { SIM_SPI_IDEAL, SIM_SPI_BCM2835, SIM_SPI_BCM2835AUX, SIM_SPI_DW, SIM_SPI_OMAP2 };
enum { SIM_MOSI_LAST, SIM_MOSI_LOW, SIM_MOSI_HIGH };

static const char *const sim_spi_kind_names[] = {
	"ideal", "bcm2835", "bcm2835aux", "dw", "omap2-mcspi", NULL
};

/**
 * struct sim_spi_kind - the habits of one controller and its Linux driver
 * @mode_bits: the modes that it takes
 * @word_sizes: its bits_per_word_mask
 * @source_hz: the clock that it divides, or 0 if it makes any rate
 * @divisor_step: the divisor is a multiple of this
 * @idle_clocks: follow each word
 * @word_gap_ns: unless 0, the CPU feeds it each word, which takes so long
 * @interrupts: every transfer ends with an interrupt, however short it is
 * @late_polarity: the clock takes its idle level only after chip select has fallen
 * @needs_select: nothing is clocked while no chip is selected
 */
struct sim_spi_kind {
	u32 mode_bits;
	u32 word_sizes;
	u32 source_hz;
	u32 divisor_step;
	u32 idle_clocks;
	u32 word_gap_ns;
	bool interrupts;
	bool late_polarity;
	bool needs_select;
};

static const struct sim_spi_kind sim_spi_kinds[] = {
	[SIM_SPI_IDEAL] = {
		.mode_bits = SPI_CPOL | SPI_CPHA | SPI_CS_HIGH,
		.word_sizes = SPI_BPW_MASK(8),
	},
	[SIM_SPI_BCM2835] = {
		.mode_bits = SPI_CPOL | SPI_CPHA | SPI_CS_HIGH,
		.word_sizes = SPI_BPW_MASK(8),
		.source_hz = 500000000,
		.divisor_step = 2,
		.idle_clocks = 1,
	},
	[SIM_SPI_BCM2835AUX] = {
		.mode_bits = SPI_CPOL | SPI_CS_HIGH,
		.word_sizes = SPI_BPW_MASK(8),
		.source_hz = 500000000,
		.divisor_step = 2,
	},
	[SIM_SPI_DW] = {
		.mode_bits = SPI_CPOL | SPI_CPHA | SPI_CS_HIGH,
		.word_sizes = SPI_BPW_RANGE_MASK(4, 32),
		.source_hz = 200000000,
		.divisor_step = 2,
		.interrupts = true,
		.late_polarity = true,
		.needs_select = true,
	},
	[SIM_SPI_OMAP2] = {
		.mode_bits = SPI_CPOL | SPI_CPHA | SPI_CS_HIGH,
		.word_sizes = SPI_BPW_RANGE_MASK(4, 32),
		.source_hz = 48000000,
		.divisor_step = 1,
		.word_gap_ns = 500,
	},
};

static char *spi_controller = "ideal";
module_param(spi_controller, charp, 0444);
MODULE_PARM_DESC(spi_controller, "ideal (default), bcm2835, bcm2835aux, dw or omap2-mcspi");

/**
 * struct sim_spi_slot - one chip select
 * @bus: its controller
 * @wire: the way to its chip
 * @messages: counter
 * @transfers: counter
 * @bytes: counter
 * @wire_ns: time that the clock has run
 * @failed: transfers that were made to fail
 * @fail: every transfer fails
 * @fail_nth: counts down to the one transfer that fails
 * @fail_next: counts down the transfers that fail, after @fail_nth
 * @fail_until_ns: transfers fail before this time
 * @fail_ppm: transfers fail at random
 * @fail_late: a failing transfer still reaches the chip
 * @fail_errno: the error
 * @stall_us: how long a transfer may wait before its first clock
 * @stall_ppm: how often it does
 * @gap_us: how long a word that the CPU feeds may come after the one before
 * @gap_ppm: how often it does
 * @stray_edges: counter of the clocks that a late change of polarity has made
 *
 * The bus's model lock guards the counters and the faults.
 */
struct sim_spi_slot {
	struct sim_spi *bus;
	struct sim_spi_wire wire;
	u64 messages;
	u64 transfers;
	u64 bytes;
	u64 wire_ns;
	u64 failed;
	bool fail;
	u32 fail_nth;
	u32 fail_next;
	u64 fail_until_ns;
	u32 fail_ppm;
	bool fail_late;
	u32 fail_errno;
	u32 stall_us;
	u32 stall_ppm;
	u32 gap_us;
	u32 gap_ppm;
	u64 stray_edges;
};

/**
 * struct sim_spi - one bus
 * @model: its folder
 * @dev: its device
 * @present: the controller is to be registered
 * @kind_index: as which kind
 * @controller: NULL while it is not
 * @kind: the habits of @controller
 * @done: its interrupt
 * @clock_high: the level at which the clock rests
 * @mosi_high: the last bit that was sent
 * @mosi_idle: the level at which MOSI rests
 * @slots: the chip selects
 */
struct sim_spi {
	struct sim_model model;
	struct device *dev;
	bool present;
	u8 kind_index;
	struct spi_controller *controller;
	const struct sim_spi_kind *kind;
	struct hrtimer done;
	bool clock_high;
	bool mosi_high;
	u8 mosi_idle;
	struct sim_spi_slot slots[SIM_SPI_CHIP_SELECTS];
};

static struct sim_spi_slot *sim_spi_slot(struct spi_device *spi)
{
	struct sim_spi *bus = spi_controller_get_devdata(spi->controller);

	return &bus->slots[spi_get_chipselect(spi, 0)];
}

static void sim_spi_set_cs(struct spi_device *spi, bool level)
{
	sim_spi_wire_cs_edge(&sim_spi_slot(spi)->wire, level);
}

static int sim_spi_prepare_message(struct spi_controller *controller, struct spi_message *message)
{
	sim_spi_slot(message->spi)->messages++;
	return 0;
}

static void sim_spi_check_buffer(struct sim_spi *bus, struct spi_device *spi, const void *buf)
{
	if (buf && (!virt_addr_valid(buf) || object_is_on_stack(buf)))
		sim_violation(&bus->model, "%s: buffer is not DMA-safe", dev_name(&spi->dev));
}

/* Counts the transfer, and returns the error that it is to end with. */
static int sim_spi_count(struct sim_spi_slot *slot, unsigned int len, u64 start, u64 wire_ns)
{
	struct sim_model *model = &slot->bus->model;
	unsigned long flags;
	bool fail;

	spin_lock_irqsave(&model->lock, flags);
	fail = slot->fail || start < slot->fail_until_ns || sim_chance(model, slot->fail_ppm);
	if (slot->fail_nth) {
		fail |= !--slot->fail_nth;
	} else if (slot->fail_next) {
		slot->fail_next--;
		fail = true;
	}

	slot->transfers++;
	slot->failed += fail;
	if (!fail || slot->fail_late) {
		slot->bytes += len;
		slot->wire_ns += wire_ns;
	}
	spin_unlock_irqrestore(&model->lock, flags);

	return fail ? -slot->fail_errno : 0;
}

static void sim_spi_sleep_until(u64 end_ns)
{
	ktime_t end = ns_to_ktime(end_ns);

	do {
		set_current_state(TASK_UNINTERRUPTIBLE);
	} while (schedule_hrtimeout(&end, HRTIMER_MODE_ABS));
}

static void sim_spi_poll_until(u64 end_ns)
{
	s64 left;

	/* Reading the clock is slow to emulate, so idle through a part of the rest. */
	while ((left = end_ns - ktime_get_ns()) > 0) {
		for (left >>= IS_ENABLED(CONFIG_KASAN) ? 4 : 2; left > 0; left--)
			barrier();
	}
}

static void sim_spi_wait(u64 start_ns, u64 length_ns)
{
	if (length_ns > SIM_SPI_POLL_LIMIT_NS)
		sim_spi_sleep_until(start_ns + length_ns);
	else
		sim_spi_poll_until(start_ns + length_ns);
}

static enum hrtimer_restart sim_spi_interrupt(struct hrtimer *timer)
{
	spi_finalize_current_transfer(container_of(timer, struct sim_spi, done)->controller);
	return HRTIMER_NORESTART;
}

static u32 sim_spi_speed(const struct sim_spi_kind *kind, u32 asked_hz)
{
	if (!kind->source_hz)
		return asked_hz;

	return kind->source_hz / roundup(DIV_ROUND_UP(kind->source_hz, asked_hz),
					 kind->divisor_step);
}

/*
 * Brings the clock to its idle level. Under a chip select, that is the edge on
 * which a chip with CPHA samples. Returns what it then finds on MOSI, or else -1.
 */
static int sim_spi_set_polarity(struct sim_spi_slot *slot, const struct sim_spi_burst *burst)
{
	struct sim_spi *bus = slot->bus;
	bool high = burst->mode & SPI_CPOL;
	bool moves = bus->clock_high != high;

	bus->clock_high = high;
	if (!moves || !bus->kind->late_polarity || !(burst->mode & SPI_CPHA))
		return -1;

	slot->stray_edges++;
	return bus->mosi_idle == SIM_MOSI_LAST ? bus->mosi_high : bus->mosi_idle == SIM_MOSI_HIGH;
}

/* Interrupts stay on, and whatever takes the CPU holds up the next word. */
static void sim_spi_feed_words(struct sim_spi_slot *slot, const struct sim_spi_burst *all)
{
	struct sim_spi_burst word = *all;

	word.len = sim_spi_word_size(all->bits);
	for (unsigned int offset = 0; offset < all->len; offset += word.len) {
		if (offset && slot->gap_us && sim_chance(&slot->bus->model, slot->gap_ppm))
			sim_spi_wait(ktime_get_ns(), (u64)slot->gap_us * NSEC_PER_USEC);

		word.tx = all->tx ? all->tx + offset : NULL;
		word.rx = all->rx ? all->rx + offset : NULL;
		word.start_ns = ktime_get_ns();
		sim_spi_wire_send(&slot->wire, &word, -1);
		sim_spi_wait(word.start_ns, word.word_ns + slot->bus->kind->word_gap_ns);
	}
}

static int sim_spi_transfer_one(struct spi_controller *controller, struct spi_device *spi,
				struct spi_transfer *xfer)
{
	struct sim_spi_slot *slot = sim_spi_slot(spi);
	struct sim_spi *bus = slot->bus;
	const struct sim_spi_kind *kind = bus->kind;
	unsigned int size = sim_spi_word_size(xfer->bits_per_word);
	struct sim_spi_burst burst = {
		.tx = xfer->tx_buf,
		.rx = xfer->rx_buf,
		.len = xfer->len,
		.bits = xfer->bits_per_word,
		.mode = spi->mode & SPI_MODE_X_MASK,
		.speed_hz = sim_spi_speed(kind, xfer->speed_hz),
	};
	int ret, stray_mosi;
	u64 wire_ns;

	if (slot->stall_us && sim_chance(&bus->model, slot->stall_ppm))
		sim_spi_sleep_until(ktime_get_ns() + (u64)slot->stall_us * NSEC_PER_USEC);

	burst.start_ns = ktime_get_ns();
	burst.word_ns = DIV_ROUND_UP_ULL((u64)(burst.bits + kind->idle_clocks) * NSEC_PER_SEC,
					 burst.speed_hz);
	wire_ns = (u64)burst.word_ns * (xfer->len / size);
	xfer->effective_speed_hz = burst.speed_hz;

	sim_spi_check_buffer(bus, spi, xfer->tx_buf);
	sim_spi_check_buffer(bus, spi, xfer->rx_buf);

	ret = sim_spi_count(slot, xfer->len, burst.start_ns, wire_ns);
	if (ret && !slot->fail_late)
		return ret;

	/* The interrupt never comes, and the SPI core gives up. */
	if (kind->needs_select && xfer->cs_off)
		return 1;

	stray_mosi = sim_spi_set_polarity(slot, &burst);
	bus->mosi_high = sim_spi_get_word(xfer->tx_buf, xfer->len - size, size) & 1;
	if (kind->word_gap_ns) {
		sim_spi_feed_words(slot, &burst);
		return ret;
	}

	sim_spi_wire_send(&slot->wire, &burst, stray_mosi);
	if (kind->interrupts && !ret) {
		hrtimer_start(&bus->done, burst.start_ns + wire_ns, HRTIMER_MODE_ABS_HARD);
		return 1;
	}

	sim_spi_wait(burst.start_ns, wire_ns);
	return ret;
}

static void sim_spi_set_target(struct sim_spi_slot *slot, struct sim_spi_target *target)
{
	struct spi_controller *controller = slot->bus->controller;

	if (controller)
		mutex_lock(&controller->io_mutex);
	slot->wire.target = target;
	if (controller)
		mutex_unlock(&controller->io_mutex);
}

static void sim_spi_detach(void *slot)
{
	sim_spi_set_target(slot, NULL);
}

int devm_sim_spi_attach(struct device *dev, struct sim_spi_target *target)
{
	struct sim_spi *bus;
	u32 cs;
	int ret;

	bus = sim_find_provider(dev, "sim,spi", 0, &sim_spi_driver, &cs);
	if (IS_ERR(bus))
		return dev_err_probe(dev, PTR_ERR(bus), "sim,spi names no bus\n");
	if (cs >= SIM_SPI_CHIP_SELECTS || bus->slots[cs].wire.target)
		return dev_err_probe(dev, -EINVAL, "sim,spi names no free chip select\n");

	ret = sim_add_controls(target->model, NULL, sim_spi_target_controls, target);
	if (ret)
		return ret;

	sim_spi_set_target(&bus->slots[cs], target);
	return devm_add_action_or_reset(dev, sim_spi_detach, &bus->slots[cs]);
}
EXPORT_SYMBOL_GPL(devm_sim_spi_attach);

static int sim_spi_store_fail_ms(void *state, char *text, size_t len)
{
	struct sim_spi_slot *slot = state;
	s64 ms;
	int ret;

	ret = sim_parse_number(text, 0, U32_MAX, &ms);
	if (!ret)
		WRITE_ONCE(slot->fail_until_ns, ktime_get_ns() + ms * NSEC_PER_MSEC);
	return ret;
}

static const struct sim_control sim_spi_slot_controls[] = {
	SIM_COUNTER("messages", struct sim_spi_slot, messages),
	SIM_COUNTER("transfers", struct sim_spi_slot, transfers),
	SIM_COUNTER("bytes", struct sim_spi_slot, bytes),
	SIM_COUNTER("wire_ns", struct sim_spi_slot, wire_ns),
	SIM_COUNTER("failed", struct sim_spi_slot, failed),
	SIM_FLAG("fail", struct sim_spi_slot, fail),
	SIM_NUMBER("fail_nth", struct sim_spi_slot, fail_nth, 0, U32_MAX),
	SIM_NUMBER("fail_next", struct sim_spi_slot, fail_next, 0, U32_MAX),
	SIM_CUSTOM("fail_ms", NULL, sim_spi_store_fail_ms),
	SIM_NUMBER("fail_ppm", struct sim_spi_slot, fail_ppm, 0, 1000000),
	SIM_FLAG("fail_late", struct sim_spi_slot, fail_late),
	SIM_NUMBER("fail_errno", struct sim_spi_slot, fail_errno, 1, MAX_ERRNO),
	SIM_NUMBER("stall_us", struct sim_spi_slot, stall_us, 0, 60 * USEC_PER_SEC),
	SIM_NUMBER("stall_ppm", struct sim_spi_slot, stall_ppm, 0, 1000000),
	SIM_NUMBER("gap_us", struct sim_spi_slot, gap_us, 0, 60 * USEC_PER_SEC),
	SIM_NUMBER("gap_ppm", struct sim_spi_slot, gap_ppm, 0, 1000000),
	SIM_COUNTER("stray_edges", struct sim_spi_slot, stray_edges),
	{ }
};

static int sim_spi_register(struct sim_spi *bus)
{
	struct spi_controller *controller = devm_spi_alloc_host(bus->dev, 0);

	if (!controller)
		return -ENOMEM;

	bus->controller = controller;
	bus->kind = &sim_spi_kinds[bus->kind_index];
	bus->clock_high = false;
	spi_controller_set_devdata(controller, bus);
	controller->dev.of_node = bus->dev->of_node;
	controller->num_chipselect = SIM_SPI_CHIP_SELECTS;
	controller->use_gpio_descriptors = true;
	controller->mode_bits = bus->kind->mode_bits;
	controller->bits_per_word_mask = bus->kind->word_sizes;
	controller->min_speed_hz = 4000;
	controller->max_speed_hz = 125000000;
	controller->prepare_message = sim_spi_prepare_message;
	controller->set_cs = sim_spi_set_cs;
	controller->transfer_one = sim_spi_transfer_one;

	return devm_spi_register_controller(bus->dev, controller);
}

static void sim_spi_remove_controller(struct sim_spi *bus)
{
	devres_release_group(bus->dev, bus);
	hrtimer_cancel(&bus->done);
	bus->controller = NULL;
}

static int sim_spi_add_controller(struct sim_spi *bus)
{
	int ret;

	if (!devres_open_group(bus->dev, bus, GFP_KERNEL))
		return -ENOMEM;

	ret = sim_spi_register(bus);
	devres_close_group(bus->dev, bus);
	if (ret)
		sim_spi_remove_controller(bus);
	return ret;
}

static void sim_spi_present_changed(void *state)
{
	struct sim_spi *bus = state;

	if (bus->present && !bus->controller)
		bus->present = !sim_spi_add_controller(bus);
	else if (!bus->present && bus->controller)
		sim_spi_remove_controller(bus);
}

static void sim_spi_kind_changed(void *state)
{
	struct sim_spi *bus = state;

	if (bus->controller)
		sim_spi_remove_controller(bus);
	sim_spi_present_changed(bus);
}

static const char *const sim_mosi_words[] = { "last", "low", "high", NULL };

static const struct sim_control sim_spi_controls[] = {
	SIM_WORD("controller", struct sim_spi, kind_index, sim_spi_kind_names,
		 .changed = sim_spi_kind_changed),
	SIM_WORD("mosi_idle", struct sim_spi, mosi_idle, sim_mosi_words),
	SIM_FLAG("present", struct sim_spi, present, .changed = sim_spi_present_changed),
	{ }
};

static int sim_spi_init_slot(struct sim_spi *bus, unsigned int cs)
{
	struct sim_spi_slot *slot = &bus->slots[cs];
	struct sim_pin *pin;
	char name[24];
	int ret;

	slot->bus = bus;
	slot->wire.bus = &bus->model;
	slot->gap_ppm = 1000000;
	slot->fail_errno = EIO;
	slot->stall_ppm = 1000000;

	snprintf(name, sizeof(name), "sim,cs%u-pin", cs);
	pin = devm_sim_pin_get(bus->dev, name, sim_spi_wire_cs_edge, &slot->wire);
	if (IS_ERR(pin))
		return PTR_ERR(pin);

	snprintf(name, sizeof(name), "cs%u", cs);
	ret = sim_add_controls(&bus->model, name, sim_spi_slot_controls, slot);
	if (ret)
		return ret;

	return sim_add_controls(&bus->model, name, sim_spi_wire_controls, &slot->wire);
}

static int sim_spi_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct sim_spi *bus;
	unsigned int cs;
	int ret;

	bus = devm_kzalloc(dev, sizeof(*bus), GFP_KERNEL);
	if (!bus)
		return -ENOMEM;

	ret = match_string(sim_spi_kind_names, -1, spi_controller);
	if (ret < 0)
		return dev_err_probe(dev, ret, "spi_controller=%s is unknown\n", spi_controller);

	bus->kind_index = ret;
	hrtimer_setup(&bus->done, sim_spi_interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	bus->dev = dev;
	bus->present = true;

	ret = devm_sim_model_init(dev, &bus->model);
	for (cs = 0; cs < SIM_SPI_CHIP_SELECTS && !ret; cs++)
		ret = sim_spi_init_slot(bus, cs);
	if (ret)
		return ret;

	ret = sim_spi_add_controller(bus);
	if (ret)
		return ret;

	ret = sim_add_controls(&bus->model, NULL, sim_spi_controls, bus);
	if (!ret)
		platform_set_drvdata(pdev, bus);
	return ret;
}

static const struct of_device_id sim_spi_match[] = {
	{ .compatible = "sim,spi" },
	{ }
};

struct platform_driver sim_spi_driver = {
	.driver = {
		.name = "sim-spi",
		.of_match_table = sim_spi_match,
		.suppress_bind_attrs = true,
	},
	.probe = sim_spi_probe,
};
