// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: a thread for each sensor, so that one that is absent holds up no other */

#include "capture.h"
#include "follow.h"
#include "poller.h"
#include "shots.h"

#include <signal.h>

#define STACK_SIZE	(256 * 1024)
#define NAP_NS		(100 * NS_PER_MS)

/**
 * struct reader - one sensor's thread
 * @poller: whose lock guards @asked, @fresh and @sample
 * @sensor: which
 * @thread: the thread
 * @asked: a reading is wanted or under way
 * @fresh: @sample has not been taken
 * @sample: the last reading
 * @capture: for POLLER_FAST or a sum, or NULL
 * @capture_tried: since the sensor was last found
 */
struct reader {
	struct poller *poller;
	struct sensor *sensor;
	pthread_t thread;
	bool asked;
	bool fresh;
	struct sample sample;
	struct capture *capture;
	bool capture_tried;
};

struct poller {
	pthread_mutex_t lock;
	pthread_cond_t work;
	pthread_cond_t done;
	bool stopping;
	unsigned int flags;
	size_t count;
	struct reader *readers;
};

static struct timespec to_timespec(int64_t time_ns)
{
	return (struct timespec){ time_ns / NS_PER_S, time_ns % NS_PER_S };
}

pthread_t thread_start(void *(*run)(void *), void *data)
{
	pthread_attr_t attr;
	pthread_t thread;

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, STACK_SIZE);
	errno = pthread_create(&thread, &attr, run, data);
	if (errno)
		err(EXIT_FAILURE, "cannot start a thread");
	pthread_attr_destroy(&attr);

	return thread;
}

void thread_join(pthread_t thread)
{
	for (;;) {
		struct timespec until = to_timespec(now_ns(CLOCK_REALTIME) + 2 * NAP_NS);

		if (pthread_timedjoin_np(thread, NULL, &until) != ETIMEDOUT)
			return;
		if (cli_stop)
			pthread_kill(thread, SIGTERM);
	}
}

static void end_capture(struct reader *reader)
{
	if (reader->capture)
		capture_close(reader->capture);
	reader->capture = NULL;
}

/* During a capture, the drivers answer a reading at once with the latest sample. */
static void tend_capture(struct reader *reader)
{
	struct sensor *sensor = reader->sensor;
	int ret;

	if (!reader->capture_tried && !sensor->uri && capture_possible(sensor))
		capture_open(sensor, &reader->capture);
	reader->capture_tried = true;
	if (!reader->capture)
		return;

	do {
		ret = capture_fill(reader->capture, 0);
	} while (ret >= 64);
	if (ret < 0)
		end_capture(reader);
}

static void read_once(struct reader *reader, struct follower *follower, struct sample *sample)
{
	if ((reader->poller->flags & POLLER_FAST || reader->capture) &&
	    sensor_is_gone(reader->sensor)) {
		end_capture(reader);
		reader->capture_tried = false;
	}
	if (!follow(follower, sample))
		return;

	if (reader->sensor->sum) {
		shot_read(reader->sensor, &reader->capture, sample);
		return;
	}

	if (reader->poller->flags & POLLER_FAST)
		tend_capture(reader);
	sample_read(reader->sensor, sample);
}

static void *run_reader(void *data)
{
	struct reader *reader = data;
	struct poller *poller = reader->poller;
	struct follower follower;
	struct sample sample = { };

	follow_begin(&follower, reader->sensor, poller->flags & POLLER_KEEP_SETTINGS);

	pthread_mutex_lock(&poller->lock);
	while (!poller->stopping) {
		if (!reader->asked) {
			pthread_cond_wait(&poller->work, &poller->lock);
			continue;
		}

		pthread_mutex_unlock(&poller->lock);
		read_once(reader, &follower, &sample);
		pthread_mutex_lock(&poller->lock);

		reader->sample = sample;
		reader->fresh = true;
		reader->asked = false;
		pthread_cond_signal(&poller->done);
	}
	pthread_mutex_unlock(&poller->lock);

	end_capture(reader);
	follow_end(&follower);
	return NULL;
}

struct poller *poller_start(struct sensors *sensors, unsigned int flags)
{
	struct poller *poller = allocate(1, sizeof(*poller));
	pthread_condattr_t attr;

	pthread_condattr_init(&attr);
	pthread_condattr_setclock(&attr, CLOCK_MONOTONIC);
	pthread_cond_init(&poller->done, &attr);
	pthread_cond_init(&poller->work, NULL);
	pthread_mutex_init(&poller->lock, NULL);
	poller->flags = flags;
	poller->count = sensors->count;
	poller->readers = allocate(sensors->count, sizeof(*poller->readers));

	for (size_t i = 0; i < sensors->count; i++) {
		struct reader *reader = &poller->readers[i];

		reader->poller = poller;
		reader->sensor = &sensors->at[i];
		reader->thread = thread_start(run_reader, reader);
	}

	return poller;
}

void poller_ask(struct poller *poller)
{
	pthread_mutex_lock(&poller->lock);
	for (size_t i = 0; i < poller->count; i++)
		poller->readers[i].asked = true;
	pthread_cond_broadcast(&poller->work);
	pthread_mutex_unlock(&poller->lock);
}

void poller_wait(struct poller *poller, int64_t until_ns)
{
	pthread_mutex_lock(&poller->lock);
	for (size_t i = 0; i < poller->count && !cli_stop;) {
		int64_t now = now_ns(CLOCK_MONOTONIC);
		int64_t wake_ns = until_ns - now < NAP_NS ? until_ns : now + NAP_NS;
		struct timespec nap = to_timespec(wake_ns);

		if (!poller->readers[i].asked || now >= until_ns)
			i++;
		else
			pthread_cond_timedwait(&poller->done, &poller->lock, &nap);
	}
	pthread_mutex_unlock(&poller->lock);
}

bool poller_take(struct poller *poller, size_t index, struct sample *sample)
{
	struct reader *reader = &poller->readers[index];
	bool fresh;

	pthread_mutex_lock(&poller->lock);
	fresh = reader->fresh;
	if (fresh)
		*sample = reader->sample;
	reader->fresh = false;
	pthread_mutex_unlock(&poller->lock);

	return fresh;
}

void poller_stop(struct poller *poller)
{
	pthread_mutex_lock(&poller->lock);
	poller->stopping = true;
	pthread_cond_broadcast(&poller->work);
	pthread_mutex_unlock(&poller->lock);

	for (size_t i = 0; i < poller->count; i++)
		thread_join(poller->readers[i].thread);
	free(poller->readers);
	free(poller);
}

/* One reading of each. The caller frees the result. */
struct sample *poll_once(struct sensors *sensors)
{
	struct sample *samples = allocate(sensors->count, sizeof(*samples));
	struct poller *poller = poller_start(sensors, 0);

	poller_ask(poller);
	poller_wait(poller, FOREVER);
	for (size_t i = 0; i < sensors->count; i++)
		poller_take(poller, i, &samples[i]);
	poller_stop(poller);

	return samples;
}
