// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: borrowing an IF2004's timer, and its sensors' triggers
 *
 * The timer starts last, so that the driver sees each sensor's first block.
 */

#include "identify.h"
#include "trigger.h"
#include "units.h"

#include <pthread.h>
#include <signal.h>

#define TIMERS			2
#define TEXT_MODELS		"ild1220 ild1320 ild1420 ild1750 ild1900 ild2300 ifd2451 ifd2471"
#define DEFAULT_DELAY_US	"20000"
/* It answers within four cycles, with up to seven values of three bytes. */
#define ILD1420_CYCLES		4.2
#define ILD1420_VALUES		7
#define BITS_PER_VALUE		33

#define REFUSE(trigger, ...) (SET_TEXT((trigger)->why, __VA_ARGS__), -ECANCELED)

static bool file_is(const char *folder, const char *name, const char *text)
{
	char found[32];

	return file_read(folder, name, found, sizeof(found)) > 0 && !strcmp(found, text);
}

static double file_number(const char *folder, const char *name)
{
	char text[32];

	return file_read(folder, name, text, sizeof(text)) > 0 ? atof(text) : 0;
}

static void find_folders(struct trigger *trigger, const char *folder)
{
	char name[32];
	glob_t found;

	SET_TEXT(trigger->converter, "%.*s", (int)(last_name(folder) - folder - 1), folder);
	find_files(&found, "%s/pwm/pwmchip*", trigger->converter);
	SET_TEXT(trigger->pwm, "%s", found.gl_pathc ? found.gl_pathv[0] : "");
	globfree(&found);

	find_files(&found, "%s/iio:device*", trigger->converter);
	for (size_t each = 0; each < found.gl_pathc * IF2004_SENSORS; each++) {
		size_t sensor = each % IF2004_SENSORS;
		const char *device = found.gl_pathv[each / IF2004_SENSORS];

		SET_TEXT(name, "if2004-ch%zu", sensor + 1);
		if (file_is(device, "name", name))
			SET_TEXT(trigger->leads[sensor].folder, "%s", device);
	}
	globfree(&found);
}

/* Would its pulses reach anything else, without the user having routed the sensors there too? */
static bool serves_others(const struct trigger *trigger, const char *timer)
{
	bool others = file_is(trigger->converter, "trigger_out1", timer) ||
		      file_is(trigger->converter, "trigger_out2", timer), chosen = true;
	char file[32];

	for (int i = 0; i < IF2004_SENSORS; i++) {
		SET_TEXT(file, "sensor%d_trigger", i + 1);
		if (trigger->sensors & 1 << i)
			chosen &= file_is(trigger->converter, file, timer);
		else
			others |= file_is(trigger->converter, file, timer);
	}

	return others && !chosen;
}

static int write_timer(const struct trigger *trigger, const char *name, int64_t number)
{
	char file[32], text[32];

	SET_TEXT(file, "pwm%d/%s", trigger->timer - 1, name);
	SET_TEXT(text, "%lld", (long long)number);

	return file_write(trigger->pwm, file, text);
}

static int borrow_timer(struct trigger *trigger)
{
	char name[16], number[4], enable[16];

	if (!*trigger->pwm)
		return REFUSE(trigger, "the kernel has no PWM support for the timers");

	for (int timer = 1; timer <= TIMERS; timer++) {
		int ret;

		SET_TEXT(name, "timer%d", timer);
		SET_TEXT(number, "%d", timer - 1);
		SET_TEXT(enable, "pwm%d/enable", timer - 1);
		ret = serves_others(trigger, name) ? -EBUSY :
						     file_write(trigger->pwm, "export", number);
		if (ret == -EBUSY)
			continue;
		if (ret)
			return ret;

		if (file_is(trigger->pwm, enable, "0")) {
			trigger->timer = timer;
			return 0;
		}
		file_write(trigger->pwm, "unexport", number);
	}

	return REFUSE(trigger, "both timers are in use; leave out --rate to follow one");
}

/* Writes @text, and keeps what was there in @before. */
static int replace(const char *folder, const char *name, const char *text, char *before,
		   size_t size)
{
	int ret = file_read(folder, name, before, size);

	if (ret >= 0)
		ret = file_write(folder, name, text);
	if (ret)
		*before = '\0';

	return ret;
}

static int open_sensor(const struct trigger *trigger, int sensor, struct port *port)
{
	char tty[64], reply[REPLY_SIZE];
	int ret;

	port_find(trigger->converter, sensor + 1, tty, sizeof(tty));
	ret = port_open(port, tty);
	if (ret)
		return ret;

	port->baud = file_number(trigger->leads[sensor].folder, "baud_rate") ?: 9600;
	port->brief = true;
	/* The first line may be refused. */
	ask_text(port, "", reply);
	return 0;
}

static bool tell(struct port *port, const char *name, const char *value)
{
	char command[64], reply[REPLY_SIZE], now[32];

	SET_TEXT(command, "%s %s", name, value);
	ask_text(port, command, reply);

	return ask_setting(port, name, now, sizeof(now)) && !strcasecmp(now, value);
}

/* The same as replace(), in the sensor. Even a command that seems to have failed is taken back. */
static bool replace_setting(struct port *port, const char *name, const char *value, char *before,
			    size_t size)
{
	if (!ask_setting(port, name, before, size))
		return false;
	if (strcasecmp(before, value))
		return tell(port, name, value);

	*before = '\0';
	return true;
}

/* With that, the driver can be certain of a shot at all but the highest rates. */
static void state_delay(struct lead *lead, double cycle_s)
{
	double values = file_number(lead->folder, "block_length") ?: ILD1420_VALUES;
	double wire_s = values * BITS_PER_VALUE / file_number(lead->folder, "baud_rate");
	char text[32];

	if (!file_is(lead->folder, "sensor_model", "ild1420") ||
	    !file_is(lead->folder, "trigger_delay_max_us", DEFAULT_DELAY_US))
		return;

	SET_TEXT(text, "%.0f", ceil((ILD1420_CYCLES * cycle_s + wire_s) * 1e6));
	replace(lead->folder, "trigger_delay_max_us", text, lead->delay, sizeof(lead->delay));
}

static int arm_port(struct trigger *trigger, int sensor, struct port *port)
{
	struct lead *lead = &trigger->leads[sensor];
	char text[ATTR_SIZE], reply[REPLY_SIZE];
	double khz;

	if (!ask_setting(port, "MEASRATE", text, sizeof(text)) || !parse_decimal(text, &khz) ||
	    khz <= 0)
		return REFUSE(trigger, "sensor %d does not answer", sensor + 1);
	if (trigger->period_ns && trigger->period_ns + 1 < 1e6 / khz)
		return REFUSE(trigger, "sensor %d measures at %g kHz at most; see its MEASRATE",
			      sensor + 1, khz);

	/* Not every model has a count. */
	if ((!replace_setting(port, "TRIGGERCOUNT", "1", lead->count, sizeof(lead->count)) &&
	     *lead->count) ||
	    !replace_setting(port, "TRIGGER", "EDGE", lead->mode, sizeof(lead->mode)))
		return REFUSE(trigger, "sensor %d refuses to be triggered", sensor + 1);

	/* Under a running trigger, each would start at another edge. */
	if (trigger->timer && file_read(lead->folder, "block_layout", text, sizeof(text)) > 0 &&
	    strstr(text, "COUNTER"))
		ask_text(port, "RESETCNT MEASCNT", reply);

	state_delay(lead, 0.001 / khz);
	return 0;
}

static int arm_sensor(struct trigger *trigger, int sensor)
{
	char text[32];
	struct port port;
	int ret;

	file_read(trigger->leads[sensor].folder, "sensor_model", text, sizeof(text));
	if (!has_word(TEXT_MODELS, text))
		return REFUSE(trigger, "sensor %d takes no commands as text; arm it by its manual",
			      sensor + 1);

	for (int i = 1; i <= IF2004_SENSORS; i++) {
		SET_TEXT(text, "sensor%d_txd", i);
		if (file_is(trigger->converter, text, "all"))
			return REFUSE(trigger, "%s is 'all'; set it to 'own' first", text);
	}

	ret = open_sensor(trigger, sensor, &port);
	if (ret)
		return ret;

	ret = arm_port(trigger, sensor, &port);
	close(port.fd);
	return ret;
}

int trigger_prepare(struct trigger *trigger, const char *folder)
{
	char file[32], timer[16];
	int ret = 0;

	find_folders(trigger, folder);
	if (file_is(folder, "buffer/enable", "1") && (trigger->period_ns || trigger->arm))
		return REFUSE(trigger, "its buffer is enabled; another program may be capturing");
	if (trigger->period_ns)
		ret = borrow_timer(trigger);
	SET_TEXT(timer, "timer%d", trigger->timer);

	for (int i = 0; i < IF2004_SENSORS && !ret; i++) {
		char *route = trigger->leads[i].route;

		if (!(trigger->sensors & 1 << i))
			continue;

		SET_TEXT(file, "sensor%d_trigger", i + 1);
		if (trigger->timer)
			ret = replace(trigger->converter, file, timer, route,
				      sizeof(trigger->leads[i].route));
		if (!ret && trigger->arm)
			ret = arm_sensor(trigger, i);
	}

	return ret == -EACCES ? REFUSE(trigger, "only root may trigger the sensors") : ret;
}

int trigger_start(struct trigger *trigger)
{
	if (!trigger->timer)
		return 0;

	/* One that is left from earlier may be longer than the new period. */
	write_timer(trigger, "duty_cycle", 0);

	return write_timer(trigger, "period", trigger->period_ns) ?:
	       write_timer(trigger, "duty_cycle", trigger->period_ns / 2) ?:
	       write_timer(trigger, "enable", 1);
}

static bool disarm(const struct trigger *trigger, int sensor)
{
	const struct lead *lead = &trigger->leads[sensor];
	struct port port;
	bool done;

	if (!*lead->mode && !*lead->count)
		return true;
	if (open_sensor(trigger, sensor, &port))
		return false;

	done = !*lead->mode || tell(&port, "TRIGGER", lead->mode);
	done &= !*lead->count || tell(&port, "TRIGGERCOUNT", lead->count);
	close(port.fd);

	return done;
}

void trigger_put_back(struct trigger *trigger)
{
	sigset_t all, before;
	char text[32];

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);

	if (trigger->timer) {
		write_timer(trigger, "enable", 0);
		SET_TEXT(text, "%d", trigger->timer - 1);
		file_write(trigger->pwm, "unexport", text);
	}
	trigger->timer = 0;

	for (int i = 0; i < IF2004_SENSORS; i++) {
		struct lead *lead = &trigger->leads[i];
		bool done = disarm(trigger, i);

		SET_TEXT(text, "sensor%d_trigger", i + 1);
		done &= !*lead->route || !file_write(trigger->converter, text, lead->route);
		done &= !*lead->delay ||
			!file_write(lead->folder, "trigger_delay_max_us", lead->delay);
		if (!done)
			warnx("cannot put the trigger of sensor %d back", i + 1);
		memset(lead, 0, sizeof(*lead));
	}

	pthread_sigmask(SIG_SETMASK, &before, NULL);
}
