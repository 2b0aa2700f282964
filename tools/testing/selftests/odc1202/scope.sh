#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: more.dtso
#
# odc1202-scope

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

csv() {
	as_user odc1202-scope -d "${D##*/}" -n 2 >/tmp/csv
	assert_eq $? 0 status
	assert_eq "$(awk -F, '{ print NF }' /tmp/csv | xargs)" "260 260 260" columns
	assert_eq "$(head -n 1 /tmp/csv | cut -d, -f1-5,260)" \
		time_s,distance_m,measured_value,threshold,pixel1,pixel256
	assert_eq "$(tail -n 1 /tmp/csv | cut -d, -f2-5,126,127)" 0.003904,488,512,800,800,50

	model "measurement=$NO_EDGE"
	assert_eq "$(odc1202-scope --device "$NODE" | sed -n '2 { p; q }' | cut -d, -f2-5)" ,,512,800
}

plot() {
	cat >/tmp/expected <<-EOF
		distance 3.904 mm, measured value 488 (^)
		threshold 512 (-), line of 1024 pixels (a guess)
		 1024 |
		      |###############:
		  512 >================----------------
		      |###############:
		    0 |###############:
		                      ^
		       1                           1024
	EOF
	odc1202-on-tty 10 40 odc1202-scope -d "$D" -n 1 | sed 's/ *$//' >/tmp/plot
	assert diff /tmp/expected /tmp/plot

	assert_match "$(odc1202-on-tty 10 40 odc1202-scope -d "$D" -n 1 --csv)" "time_s,*"
	assert_match "$(odc1202-scope -d "$D" -n 1 --plot -l 2048)" "*line of 2048 pixels$ESC*"
	model "measurement=$NO_EDGE"
	assert_match "$(odc1202-scope -d "$D" -n 1 -p)" "*no edge*"

	choose limits
	assert_match "$(odc1202-scope -d "$D" -n 1 -p)" "*line of 1024 pixels$ESC*"
}

# The evaluation range says only that the line is at least so long.
narrow_range() {
	for end in 1023 500; do
		put "$D/evaluation_end" $end
		assert_eq "$(odc1202-on-tty 10 40 odc1202-scope -d "$D" -n 1 | sed -n '8s/ *$//p')" \
			"                      ^" "the marker, with the range ending at $end"
	done

	# The shadow begins at pixel 122 of the profile's 256.
	for scene in 244:512 366:768 976:2048; do
		model "measurement=${scene%:*} ${scene%:*} ${scene%:*}"
		assert_match "$(odc1202-scope -d "$D" -n 1 -p)" "*line of ${scene#*:} pixels (a guess)*"
	done
}

live() {
	odc1202-scope -d "$D" --plot >/tmp/plot &
	sleep 1
	model present=0
	assert_soon 5 grep -q "does not answer" /tmp/plot
	model "measurement=600 600 600 4800" present=1
	assert_soon 5 grep -q "distance 4.800 mm" /tmp/plot
	kill $!
	wait $!
	assert_eq $? 1 "status after a fault"
	assert_eq "$(tail -c 6 /tmp/plot)" "${ESC}[?25h" "the cursor"
}

# says STATUS PATTERN ARGUMENT...
says() {
	status=$1 pattern=$2
	shift 2
	text=$(odc1202-scope "$@" 2>&1)
	assert_eq $? "$status" "status of $*"
	assert_match "$text" "$pattern"
}

mistakes() {
	says 0 "Usage: *--device*" --help
	says 2 "*--count takes a number*" -n 1x
	says 2 "*--line-pixels takes a number*" -l 0
	says 2 "*try --help" --nonsense
	says 2 "*unexpected argument*" extra
	says 1 "*/sys is not an ODC1202" -d /sys
	says 1 "*several*--device"
	assert_match "$(odc1202-scope -d "$D" 2>&1 >/dev/full)" "*cannot write*"
}

only_sensor() {
	others unbind
	says 0 "*,0.003904,*" -n 1
	odc1202-scope >/dev/null 2>&1 &
	sleep 1
	unbind
	wait $!
	assert_eq $? 1 "status when the sensor goes"
	says 1 "*no ODC1202 found*"
	others bind
}

ESC=$(printf '\033')
check "it writes CSV into a pipe, for any user" csv
check "it plots on a terminal" plot
check "the marker stays where it is when the evaluation range shrinks" narrow_range
check "it follows the scene through a fault" live
check "mistakes get a clear message" mistakes
check "it finds a lone sensor, and ends when that goes" only_sensor
conclude
