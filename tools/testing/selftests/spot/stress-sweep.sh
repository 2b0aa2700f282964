#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# One lost, added or flipped byte or clock in each request of a reading and of a start.
# A soak tries all of them, and other runs a sample.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

requests='' cases='' errors='' unnoticed='' flaws=''

# sweep REQUESTS ALL_CASES STEP SETUP BLANKS FILE=TEXT...
sweep() {
	expected=$1 all=$2 step=$(rounds "$3" 1)
	shift 3
	found=$(spot-sweep "$cs" "$model" "$dev" "$step,$SEED" "$@")
	echo "$found"
	eval "$found"
	assert_eq "$requests $flaws" "$expected 0" "requests and flaws"
	assert_range "$cases" $((step == 1 ? all : all / step / 2)) "$all" cases
	assert_file_range "$model/writes" 1
}

# reading REQUESTS FILE=TEXT: a request of four bytes can be damaged in 148 ways.
reading() {
	sweep "$1" $(($1 * 148)) 29 - - "$2"
	assert_eq "$errors" 0 "failed readings"
}

# Two status reads fall into step, and then come the value and the status, twice.
with_rdy() {
	fresh spot3 pressure=0x123456
	reading 6 in_pressure0_raw=1193046
	fresh spot2 pressure2=0xf00000
	reading 6 in_pressure1_raw=1048576
	reading 6 in_pressure2_raw=-1048576
}

# The status comes before and after the value, twice.
without_rdy() {
	fresh spot4 temperature=0x234567
	reading 6 in_temp_raw=2311527
}

# mean MODEL REQUESTS
mean() {
	fresh "$1" pressure=0x001234
	set_all "$dev" oversampling_ratio 2 in_pressure0_calibbias -60
	reading "$2" in_pressure0_raw=4600
}

# with_short_labels TEST: they make for fewer requests.
with_short_labels() {
	fresh spot1 product=1 serial=2 type= speed=1ms cycle_us=1000 fs1=1Pa crosstalk=never
	"$1"
	set_model product=3DD3-000-0500 serial=500000001 type=CDS500D fs1=10Torr
	rebind
}

# 1 to 3 find the sensor stopped, and 4 and 5 are the resets. From 6 to 83 each label is read
# twice, up to its NUL. 84 and 85 await a result, 16 more try a disturbance, and 6 read.
start_up() {
	sweep 107 $((27 * 148 + 2 * 37 + 78 * 111)) 307 power_cycle \
		,10,15,20,25,33,41,46,51,57,63,73,83,84,85, in_pressure0_raw=1048576 \
		product_number=1 in_pressure0_scale=0.000000000476837158203
	assert_range $((errors + unnoticed)) 0 $((cases / 4)) "failed readings"
}

# A blank status is passed over only until the sensor has shown a good one.
write_after_the_start() {
	set_model power_cycle=1
	set_all "$cs" damage flip_bit damage_at 0 damage_nth 90
	assert_file "$dev/in_pressure0_raw" ENODATA
	assert_file "$model/writes" 1
	assert_file "$dev/in_pressure0_raw" 1048576
}

# Request 9 reads the product number's only digit. As a write, it replaces that for both reads.
write_in_a_label() {
	set_model power_cycle=1
	set_all "$cs" damage flip_bit damage_at 0 damage_nth 9
	assert_file "$dev/in_pressure0_raw" 1048576
	assert_file "$model/writes" 1
	assert_file "$dev/product_number" 1
	assert_file "$model/spoilt" 0
}

run_test "with RDY/: no damaged request falsifies a read" with_rdy
run_test "without RDY/: no damaged request falsifies a read" without_rdy
run_test "with RDY/: nor a mean" mean spot3 10
run_test "without RDY/: nor a mean" mean spot4 12
# These three go by the requests' numbers. Beside the curtain, some controllers add others.
[ -z "$CONTROLLER" ] || put "$SIM/spi/controller" ideal
run_test "a stray write does not end a label" with_short_labels write_in_a_label
run_test "no damaged request of a start falsifies a label or a read" with_short_labels start_up
run_test "a stray write at the end of a start is undone" with_short_labels write_after_the_start
[ -z "$CONTROLLER" ] || put "$SIM/spi/controller" "$CONTROLLER"
for name in spot1 spot2 spot3 spot4; do
	fresh $name
done
finish
