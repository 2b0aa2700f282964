// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the emitters of a through-beam curtain, behind an interface chip of their own.
 *
 * That chip has a driver so that it is there for as long as the receivers' driver is bound,
 * whose thread does all the work. Both sides get every SCAN, one after the other:
 *
 *	receivers   SCAN |<--------- window --------->| SCAN
 *	emitters       SCAN |<- TSTMP/2 ->| pulse        SCAN
 *		    |<>| delay
 *
 * An emitter may not answer a SCAN, so its replies are not looked at.
 */

#include <linux/device.h>
#include <linux/math.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/spi/spi.h>

#include "epc100.h"

/* Give the emitters the timing of the @receivers, unless they have it. Nothing else is changed. */
int epc100_emitter_setup(struct epc100_emitter *emitter, const struct epc100_curtain *receivers)
{
	static const enum epc100_param timing[] = {
		EPC100_BIT_RATE, EPC100_PULSE_US, EPC100_TIMESTAMP_RANGE_US,
	};
	const struct epc100_params *asked = &receivers->config.elements;
	struct epc100_curtain *curtain = &emitter->curtain;
	struct epc100_config config = {
		.role = EPC100_EMITTERS,
		.num_beams = receivers->config.num_beams,
		.period_us = receivers->config.period_us,
	};
	int ret = 0;

	for (size_t i = 0; i < ARRAY_SIZE(timing); i++) {
		if (epc100_param_is_chosen(asked, timing[i]))
			epc100_param_choose(&config.elements, timing[i],
					    epc100_param_get(&asked->value, timing[i]));
	}
	epc100_param_choose(&config.elements, EPC100_SETTLING_PERIODS, receivers->plan.settling);

	if (curtain->phase != EPC100_READY || memcmp(&config, &curtain->config, sizeof(config))) {
		curtain->config = config;
		ret = epc100_setup(curtain);
	}
	if (ret || curtain->plan.period_us <= receivers->plan.period_us)
		return ret;

	curtain->phase = EPC100_UNSET;

	return sensor_fault(&emitter->health, -EROFS, "the emitters need a scan period of %u us",
			    curtain->plan.period_us);
}

/* A missing emitter's beam is simply dark, so only the log can tell it from an object. */
void epc100_emitter_account(struct epc100_emitter *emitter)
{
	const unsigned int *count = emitter->curtain.count;

	if (count[EPC100_MISSING])
		sensor_fault(&emitter->health, -ENODATA, "%u of the emitters do not answer",
			     count[EPC100_MISSING]);
	else if (!count[EPC100_REFUSED])
		sensor_fault_cleared(&emitter->health);
}

/*
 * Send a SCAN to both sides, the emitters' @delay_us later, or one transfer if that is more.
 * Return 0, or an error if pulses may have missed their windows, or hit those of others.
 */
int epc100_emitter_scan(struct epc100_emitter *emitter, struct epc100_bus *receivers, u16 address,
			u32 period_us, int delay_us)
{
	struct epc100_bus *first = receivers, *second = &emitter->curtain.bus;
	u32 half_ns = period_us * NSEC_PER_USEC / 2;
	u32 lag_ns = min_t(u32, abs(delay_us) * NSEC_PER_USEC, half_ns);
	int first_ret, ret;

	if (delay_us < 0)
		swap(first, second);

	/* Once held up, the second side would stay behind for good unless the first waited. */
	first->scan_at = max(first->scan_at,
			     ktime_sub_ns(second->scan_at, max_t(u32, lag_ns, EPC100_WIRE_NS)));
	first_ret = epc100_bus_scan(first, address, period_us);
	second->scan_at = max(second->scan_at, ktime_add_ns(first->began_at, lag_ns));
	ret = epc100_bus_scan(second, address, period_us);

	/* A window waits for a pulse that is late, but a pulse does not wait for its window. */
	if (delay_us < 0 && ktime_sub(second->sent_at, first->began_at) > lag_ns + half_ns)
		return -ETIME;

	return first_ret ? first_ret : ret;
}

static void epc100_emitter_put(void *data)
{
	struct epc100_emitter *emitter = data;

	clear_bit_unlock(0, &emitter->taken);
}

/* Return the emitters that the receivers' node names, NULL if it names none, or an error. */
struct epc100_emitter *epc100_emitter_get(struct device *dev)
{
	struct epc100_emitter *emitter = NULL;
	struct fwnode_handle *node;
	struct device_link *link;
	struct device *other;
	bool fits;

	if (!device_property_present(dev, "espros,emitter"))
		return NULL;

	node = fwnode_find_reference(dev_fwnode(dev), "espros,emitter", 0);
	fits = !IS_ERR(node) &&
	       fwnode_property_match_string(node, "compatible", EPC100_EMITTER_COMPATIBLE) >= 0;
	other = fits ? bus_find_device_by_fwnode(&spi_bus_type, node) : NULL;
	if (!IS_ERR(node))
		fwnode_handle_put(node);
	if (!fits)
		return ERR_PTR(dev_err_probe(dev, -EINVAL, "espros,emitter names no %s\n",
					     EPC100_EMITTER_COMPATIBLE));

	if (other) {
		link = device_link_add(dev, other, DL_FLAG_AUTOPROBE_CONSUMER);
		if (link && READ_ONCE(other->links.status) == DL_DEV_DRIVER_BOUND &&
		    other->driver == &epc100_emitter_driver.driver)
			emitter = dev_get_drvdata(other);
		put_device(other);
	}
	if (!emitter)
		return ERR_PTR(dev_err_probe(dev, -EPROBE_DEFER, "waiting for espros,emitter\n"));
	if (test_and_set_bit_lock(0, &emitter->taken))
		return ERR_PTR(dev_err_probe(dev, -EBUSY, "espros,emitter is another curtain's\n"));
	if (devm_add_action_or_reset(dev, epc100_emitter_put, emitter))
		return ERR_PTR(-ENOMEM);

	emitter->curtain.bus.closing = false;
	emitter->curtain.phase = EPC100_UNSEEN;

	return emitter;
}

static int epc100_emitter_probe(struct spi_device *spi)
{
	struct epc100_emitter *emitter;
	struct device *dev = &spi->dev;
	int ret;

	emitter = devm_kzalloc(dev, sizeof(*emitter), GFP_KERNEL);
	if (!emitter)
		return -ENOMEM;

	spi_set_drvdata(spi, emitter);
	sensor_health_init(&emitter->health, dev);

	ret = devm_regulator_get_enable_optional(dev, "vdd");
	if (ret && ret != -ENODEV)
		return dev_err_probe(dev, ret, "cannot turn vdd-supply on\n");

	return epc100_bus_init(&emitter->curtain.bus, spi, &emitter->health);
}

static struct sensor_health *epc100_emitter_health(struct device *dev)
{
	struct epc100_emitter *emitter = dev_get_drvdata(dev);

	return &emitter->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(epc100_emitter_health);

static struct attribute *epc100_emitter_attrs[] = { SENSOR_COUNTER_ATTRS, NULL };
ATTRIBUTE_GROUPS(epc100_emitter);

static const struct of_device_id epc100_emitter_of_ids[] = {
	{ .compatible = EPC100_EMITTER_COMPATIBLE },
	{ }
};
MODULE_DEVICE_TABLE(of, epc100_emitter_of_ids);

static const struct spi_device_id epc100_emitter_spi_ids[] = {
	{ "epc100-emitter" },
	{ }
};
MODULE_DEVICE_TABLE(spi, epc100_emitter_spi_ids);

struct spi_driver epc100_emitter_driver = {
	.driver = {
		.name = "epc100-emitter",
		.of_match_table = epc100_emitter_of_ids,
		.dev_groups = epc100_emitter_groups,
	},
	.id_table = epc100_emitter_spi_ids,
	.probe = epc100_emitter_probe,
};
