// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for the IF2004/USB's tuples and registers */

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "if2004-proto.c"

struct bytes {
	const u8 *data;
	size_t len;
};

#define BYTES(...) ((struct bytes){ (u8[]){ __VA_ARGS__ }, sizeof((u8[]){ __VA_ARGS__ }) })
#define PACKET(...) BYTES(0x32, 0x60, ##__VA_ARGS__)

static void expect_bytes(struct kunit *test, const u8 *got, size_t len, struct bytes want)
{
	KUNIT_ASSERT_EQ(test, len, want.len);
	KUNIT_EXPECT_EQ_MSG(test, memcmp(got, want.data, len), 0, "got %*ph", (int)len, got);
}

static void commands_from_the_manual(struct kunit *test)
{
	const struct if2004_change change = { { 0x12, 0x000f }, 0x000a };
	u8 buf[24];

	expect_bytes(test, buf, if2004_encode_write(buf, 0x20, 0x1234),
		     BYTES(0x40, 0x20, 0x41, 0x00, 0x42, 0x34, 0x43, 0x12));
	expect_bytes(test, buf, if2004_encode_write(buf, IF2004_REG_KEY, IF2004_KEY_RELEASE),
		     BYTES(0x40, 0x18, 0x41, 0x00, 0x42, 0xea, 0x43, 0xd5));
	expect_bytes(test, buf, if2004_encode_read(buf, 0x05), BYTES(0x48, 0x05, 0x49, 0x00));
	expect_bytes(test, buf, if2004_encode_change(buf, &change),
		     BYTES(0x50, 0x12, 0x51, 0x00, 0x52, 0x0a, 0x53, 0x00, 0x54, 0x0f, 0x55, 0x00));
	expect_bytes(test, buf, if2004_encode_sensor(buf, 1, "+++\0ILD1 \0\0", 12),
		     BYTES(0x08, 0x2b, 0x09, 0x2b, 0x0a, 0x2b, 0x0b, 0x00, 0x0c, 0x49, 0x0d, 0x4c,
			   0x0e, 0x44, 0x0f, 0x31, 0x0f, 0x20, 0x0f, 0x00, 0x0f, 0x00, 0x0f, 0x00));
}

static void baud_rates(struct kunit *test)
{
	static const struct {
		unsigned int asked, divisor, real;
	} cases[] = {
		{ 691200, 68, 695652 }, { 921600, 51, 923077 }, { 115200, 416, 115108 },
		{ 8000000, 5, 8000000 }, { 9600, 4999, 9600 }, { 733, 65483, 733 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		KUNIT_EXPECT_EQ(test, if2004_baud_to_divisor(cases[i].asked), cases[i].divisor);
		KUNIT_EXPECT_EQ(test, if2004_divisor_to_baud(cases[i].divisor), cases[i].real);
	}

	KUNIT_EXPECT_EQ(test, if2004_baud_to_divisor(0), -ERANGE);
	KUNIT_EXPECT_EQ(test, if2004_baud_to_divisor(732), -ERANGE);
	KUNIT_EXPECT_EQ(test, if2004_baud_to_divisor(8000001), -ERANGE);
}

static void timers(struct kunit *test)
{
	static const struct {
		u64 period_ns, pulse_ns;
		struct if2004_timer timer;
	} cases[] = {
		{ 100000, 25000, { 0, 2399, 600 } },	/* the manual's */
		{ 100000, 0, { 0, 2399, 0 } },
		{ 100000, 100000, { 0, 0, 1 } },
		{ 84, 42, { 0, 1, 1 } },
		{ 2730667, 1000, { 0, 65535, 24 } },
		{ 2730750, 1000, { 1, 32768, 12 } },
		{ 1000000000, 500000000, { 9, 46874, 23437 } },
		{ U64_MAX, 1365334, { 15, 65535, 1 } },
	};
	struct if2004_timer timer;
	u64 period_ns, pulse_ns;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		period_ns = cases[i].period_ns;
		pulse_ns = cases[i].pulse_ns;

		/* The second round starts from the times that the first reports. */
		for (int round = 0; round < 2; round++) {
			KUNIT_ASSERT_EQ(test, if2004_timer_from_ns(&timer, period_ns, pulse_ns), 0);
			KUNIT_EXPECT_EQ(test, timer.divider, cases[i].timer.divider);
			KUNIT_EXPECT_EQ(test, timer.period, cases[i].timer.period);
			KUNIT_EXPECT_EQ(test, timer.pulse, cases[i].timer.pulse);
			if2004_timer_to_ns(&timer, &period_ns, &pulse_ns);
		}
	}

	KUNIT_EXPECT_EQ(test, period_ns, 89478485334ULL);
	KUNIT_EXPECT_EQ(test, if2004_timer_fine_period(&cases[0].timer), 25600000);
	KUNIT_EXPECT_EQ(test, if2004_timer_fine_period(&cases[1].timer), 0);
	KUNIT_EXPECT_EQ(test, if2004_timer_fine_period(&cases[2].timer), 0);
	KUNIT_EXPECT_EQ(test, if2004_timer_from_ns(&timer, 83, 0), -ERANGE);
}

static void missing_rs422_registers(struct kunit *test)
{
	/* The manual's smallest divisor is 5, and its largest 65535. */
	static const struct {
		u16 baud, mode;
		bool present;
	} cases[] = {
		{ 0, 0, false },
		{ 0xffff, 0xffff, false },
		{ 4, 0, false },
		{ 5, 0, true },
		{ 68, 0, true },
		{ 0xffff, 0xa003, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		KUNIT_EXPECT_EQ_MSG(test, if2004_rs422_present(cases[i].baud, cases[i].mode),
				    cases[i].present, "case %zu", i);
}

#define IF2004_NUMBER(_name, ...)	{ #_name, IF2004_NUMBER_SETTING(__VA_ARGS__) }
#define IF2004_WORDS(_name, ...)	{ #_name, IF2004_WORDS_SETTING(__VA_ARGS__) }

static const struct {
	const char *name;
	struct if2004_setting setting;
} settings[] = {
#include "if2004-proto-settings.h"
};

static void register_tables(struct kunit *test)
{
	u16 stored[IF2004_REGS] = { }, named[IF2004_REGS] = { };

	for (unsigned int i = 0; i < if2004_num_stored; i++)
		stored[if2004_stored[i].reg / 2] = if2004_stored[i].mask;
	for (unsigned int reg = 0; reg <= 0x22; reg += 2)
		KUNIT_EXPECT_EQ(test, if2004_is_stored(reg), !!stored[reg / 2]);

	for (unsigned int i = 0; i < ARRAY_SIZE(settings); i++) {
		const struct if2004_setting *setting = &settings[i].setting;
		struct if2004_field field = setting->field;

		KUNIT_EXPECT_FALSE_MSG(test, named[field.reg / 2] & field.mask, "%s",
				       settings[i].name);
		named[field.reg / 2] |= field.mask;
		if (setting->words)
			KUNIT_EXPECT_EQ(test, setting->num_words, if2004_field_get(field, ~0U) + 1);
	}

	/* Every bit that is not reserved has a name, but for dividers and parity. */
	KUNIT_EXPECT_EQ(test, named[0x10 / 2], 0xff00);
	KUNIT_EXPECT_EQ(test, named[0x12 / 2], 0x0fff);
	KUNIT_EXPECT_EQ(test, named[0x14 / 2], 0xffff);
	KUNIT_EXPECT_EQ(test, named[0x16 / 2], 0xf377);
	KUNIT_EXPECT_EQ(test, stored[0x16 / 2], 0xf377);
	KUNIT_EXPECT_EQ(test, named[0x22 / 2], 0xf7fb);
	KUNIT_EXPECT_EQ(test, stored[0x22 / 2], 0xf7fb);
}

struct stream {
	struct if2004_demux demux;
	struct if2004_batch batch;
	u8 transfer[IF2004_TRANSFER_PACKETS * IF2004_PACKET_MAX];
};

static int stream_init(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct stream), GFP_KERNEL);

	return test->priv ? 0 : -ENOMEM;
}

static struct if2004_batch *feed(struct kunit *test, struct bytes transfer)
{
	struct stream *stream = test->priv;

	if2004_demux(&stream->demux, &stream->batch, transfer.data, transfer.len, 512);
	return &stream->batch;
}

static void messages_from_the_manual(struct kunit *test)
{
	struct if2004_batch *batch;

	batch = feed(test, PACKET(0x00, 0x2b, 0x01, 0x59, 0x02, 0x42,
				  0x03, 0x0e, 0x04, 0x69, 0x05, 0xc0));
	expect_bytes(test, batch->lane[0], batch->count[0],
		     BYTES(0x2b, 0x59, 0x42, 0x0e, 0x69, 0xc0));
	KUNIT_EXPECT_FALSE(test, batch->replies || batch->broken);

	batch = feed(test, PACKET(0x48, 0x05, 0x49, 0x00, 0x4a, 0x62, 0x4b, 0xa0));
	KUNIT_EXPECT_EQ(test, batch->replies, 1);
	KUNIT_EXPECT_EQ(test, batch->reply[0].reg, 0x0005);
	KUNIT_EXPECT_EQ(test, batch->reply[0].val, 0xa062);
	KUNIT_EXPECT_EQ(test, batch->flags, 0);

	batch = feed(test, PACKET(0x58, 0x1a, 0x59, 0x00, 0x5a, 0x00, 0x5b, 0x10));
	KUNIT_EXPECT_EQ(test, batch->raised, 0x1000);
	KUNIT_EXPECT_FALSE(test, batch->replies || batch->broken);
}

static void flags_stand_until_seen_cleared(struct kunit *test)
{
	struct if2004_batch *batch;

	feed(test, PACKET(0x58, 0x1a, 0x59, 0x00, 0x5a, 0xff, 0x5b, 0x01));
	batch = feed(test, PACKET(0x58, 0x1a, 0x59, 0x00, 0x5a, 0x00, 0x5b, 0x25));
	KUNIT_EXPECT_EQ(test, batch->raised, 0x0400);
	KUNIT_EXPECT_EQ(test, batch->flags, 0x0500);

	batch = feed(test, PACKET(0x48, 0x1a, 0x49, 0x00, 0x4a, 0x00, 0x4b, 0x00));
	KUNIT_EXPECT_EQ(test, batch->raised, 0);
	KUNIT_EXPECT_EQ(test, batch->flags, 0x0500);
	KUNIT_EXPECT_EQ(test, feed(test, PACKET())->flags, 0);

	KUNIT_EXPECT_FALSE(test, batch->reporting);
	KUNIT_EXPECT_TRUE(test, feed(test, PACKET(0x58))->reporting);
	KUNIT_EXPECT_TRUE(test, feed(test, PACKET(0x1a))->reporting);
}

/* A reply, with data between its tuples */
static const u8 mixed[] = {
	0x00, 0x27, 0x48, 0x1c, 0x1f, 0x48, 0x49, 0x00, 0x4a, 0x07, 0x20, 0xf1, 0x4b, 0x01,
};

static void every_split_into_packets(struct kunit *test)
{
	for (unsigned int cuts = 0; cuts < BIT(sizeof(mixed) - 1); cuts++) {
		u32 lanes[IF2004_SOURCES] = { }, reply = 0;
		u8 packet[2 + sizeof(mixed)] = { 0x32, 0x60 };
		size_t len = 2;
		bool broken = false;

		for (size_t i = 0; i < sizeof(mixed); i++) {
			struct if2004_batch *batch;

			packet[len++] = mixed[i];
			if (i < sizeof(mixed) - 1 && !(cuts & BIT(i)))
				continue;

			batch = feed(test, (struct bytes){ packet, len });
			len = 2;
			broken |= batch->broken;
			if (batch->replies)
				reply += batch->reply[0].reg << 16 | batch->reply[0].val;
			for (int source = 0; source < IF2004_SOURCES; source++) {
				for (unsigned int n = 0; n < batch->count[source]; n++)
					lanes[source] = lanes[source] << 8 | batch->lane[source][n];
			}
		}

		KUNIT_ASSERT_TRUE_MSG(test, !broken && reply == 0x001c0107 && lanes[0] == 0x27 &&
				      !lanes[1] && !lanes[2] && lanes[3] == 0x48 &&
				      lanes[4] == 0xf1, "cuts %#x", cuts);
	}
}

static void every_packet_of_a_transfer_has_a_header(struct kunit *test)
{
	struct stream *stream = test->priv;
	struct if2004_batch *batch = &stream->batch;

	for (size_t size = 3; size <= 2 + sizeof(mixed); size++) {
		size_t len = 0;

		for (size_t i = 0; i < sizeof(mixed); i++) {
			if (len % size == 0) {
				stream->transfer[len++] = 0x02;
				stream->transfer[len++] = 0x60;
			}
			stream->transfer[len++] = mixed[i];
		}

		/* A last packet of one byte has no data, and not even a header. */
		if2004_demux(&stream->demux, batch, stream->transfer, len + (len % size == 0),
			     size);
		KUNIT_EXPECT_TRUE(test, batch->replies && !batch->broken);
		KUNIT_EXPECT_EQ(test, batch->reply[0].val, 0x0107);
		expect_bytes(test, batch->lane[0], batch->count[0], BYTES(0x27));
	}
}

static void a_stream_out_of_step_is_noticed(struct kunit *test)
{
	struct if2004_batch *batch;

	/* The code before 0x89 is missing. */
	batch = feed(test, PACKET(0x01, 0x65, 0x89, 0x08, 0xbf));
	KUNIT_EXPECT_TRUE(test, batch->broken);
	expect_bytes(test, batch->lane[1], batch->count[1], BYTES(0xbf));

	/* A reserved source, a command's code, and a fifth tuple */
	KUNIT_EXPECT_TRUE(test, feed(test, PACKET(0x28, 0x00, 0x00))->broken);
	KUNIT_EXPECT_TRUE(test, feed(test, PACKET(0x40, 0x00, 0x00))->broken);
	KUNIT_EXPECT_TRUE(test, feed(test, PACKET(0x4c, 0x00, 0x00))->broken);

	batch = feed(test, PACKET(0x48, 0x1c, 0x49, 0x00, 0x4b, 0x01));
	KUNIT_EXPECT_TRUE(test, batch->broken && !batch->replies);

	/* A reply that starts again is whole. */
	feed(test, PACKET(0x48, 0x00, 0x48, 0x1c));
	batch = feed(test, PACKET(0x49, 0x00, 0x4a, 0x07, 0x4b, 0x01));
	KUNIT_EXPECT_TRUE(test, batch->replies && batch->reply[0].reg == 0x1c);

	batch = feed(test, PACKET(0x58, 0x1c, 0x59, 0x00, 0x5a, 0x00, 0x5b, 0x10));
	KUNIT_EXPECT_TRUE(test, batch->broken && !batch->raised);
}

static void half_a_tuple_expires(struct kunit *test)
{
	struct if2004_batch *batch;

	feed(test, PACKET(0x10));
	for (int i = 0; i < 3; i++)
		KUNIT_EXPECT_FALSE(test, feed(test, PACKET())->broken);
	KUNIT_EXPECT_TRUE(test, feed(test, PACKET())->broken);

	batch = feed(test, PACKET(0x00, 0x27));
	expect_bytes(test, batch->lane[0], batch->count[0], BYTES(0x27));
}

static void the_longest_transfer_fits(struct kunit *test)
{
	struct stream *stream = test->priv;

	feed(test, PACKET(0x00));
	feed(test, (struct bytes){ stream->transfer, 4096 });
	KUNIT_EXPECT_EQ(test, stream->batch.count[0], 2040);
}

/* Long runs in which the sensors take turns, broken by other orders and by the inputs */
static void every_byte_reaches_its_lane_with_its_beat(struct kunit *test)
{
	struct stream *stream = test->priv;
	struct if2004_batch *batch = &stream->batch;
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 8000000);
	for (int round = 0; round < 20; round++) {
		unsigned int counts[IF2004_SOURCES] = { }, turn = round, beat = stream->demux.beat;
		const u8 *end = stream->transfer + 512;
		bool right = true;

		for (u8 *pos = stream->transfer + 2; pos < end; pos += 2) {
			u32 dice = prandom_u32_state(&rnd);

			pos[0] = (dice % 50 < (round & 2 ? 5 : 0) ? dice % 5 : turn++ % 4) << 3 |
				 (dice >> 8 & 7);
			pos[1] = dice >> 16;
		}

		stream->demux.timed = round & 1;
		feed(test, (struct bytes){ stream->transfer, 512 });
		for (const u8 *pos = stream->transfer + 2; pos < end; pos += 2) {
			unsigned int source = pos[0] >> 3, at = counts[source]++;

			beat += source == 4;
			right &= batch->lane[source][at] == pos[1];
			right &= !(round & 1) || batch->beats[source][at] == beat;
		}
		KUNIT_EXPECT_TRUE_MSG(test, right && !memcmp(counts, batch->count, sizeof(counts)),
				      "round %d", round);
	}
}

static void garbage_is_noticed_and_survived(struct kunit *test)
{
	struct stream *stream = test->priv;
	struct if2004_batch *batch;
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 2004);
	for (int round = 0; round < 200; round++) {
		size_t len = 64 + prandom_u32_state(&rnd) % (sizeof(stream->transfer) - 63);

		prandom_bytes_state(&rnd, stream->transfer, len);
		batch = feed(test, (struct bytes){ stream->transfer, len });
		KUNIT_ASSERT_TRUE(test, batch->broken);

		/* One high byte is enough to find the step again. */
		feed(test, PACKET(0x02, 0x89));
		batch = feed(test, PACKET(0x10, 0x27, 0x11, 0x65, 0x12, 0x89));
		KUNIT_EXPECT_FALSE(test, batch->broken);
		expect_bytes(test, batch->lane[2], batch->count[2], BYTES(0x27, 0x65, 0x89));
	}
}

static struct kunit_case if2004_proto_cases[] = {
	KUNIT_CASE(commands_from_the_manual),
	KUNIT_CASE(baud_rates),
	KUNIT_CASE(timers),
	KUNIT_CASE(register_tables),
	KUNIT_CASE(missing_rs422_registers),
	KUNIT_CASE(messages_from_the_manual),
	KUNIT_CASE(flags_stand_until_seen_cleared),
	KUNIT_CASE(every_split_into_packets),
	KUNIT_CASE(every_packet_of_a_transfer_has_a_header),
	KUNIT_CASE(a_stream_out_of_step_is_noticed),
	KUNIT_CASE(half_a_tuple_expires),
	KUNIT_CASE(the_longest_transfer_fits),
	KUNIT_CASE(every_byte_reaches_its_lane_with_its_beat),
	KUNIT_CASE(garbage_is_noticed_and_survived),
	{ }
};

static struct kunit_suite if2004_proto_suite = {
	.name = "if2004-proto",
	.init = stream_init,
	.test_cases = if2004_proto_cases,
};

kunit_test_suite(if2004_proto_suite);

MODULE_DESCRIPTION("KUnit tests for the Micro-Epsilon IF2004/USB codecs");
MODULE_LICENSE("GPL");
