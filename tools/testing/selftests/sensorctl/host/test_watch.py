# SPDX-License-Identifier: GPL-2.0-only
"""watch, in a real terminal."""

import os
import re
import subprocess
import time

from machine import CURTAIN, Machine, put


class Watch(Machine):
    def tmux(self, *words: str) -> str:
        return subprocess.check_output(
            ["tmux", "-u", "-f", os.devnull, "-S", self.folder / "tmux", *words], text=True)

    def start(self, command: str, width: int, height: int) -> None:
        self.add_all()
        self.tmux("new-session", "-d", "-x", str(width), "-y", str(height),
                  f"trap : INT; {command}; echo status $?; stty -a; exec cat")
        self.addCleanup(self.tmux, "kill-server")

    def shows(self, pattern: str) -> None:
        end = time.monotonic() + 60
        while not re.search(pattern, screen := self.tmux("capture-pane", "-p"), re.M):
            self.assertLess(time.monotonic(), end, f"no {pattern} in\n{screen}")
            time.sleep(0.1)

    def resize(self, width: int, height: int) -> None:
        self.tmux("resize-window", "-x", str(width), "-y", str(height))

    def change(self, name: str, raw: int) -> None:
        put(self.spot, draft=raw)
        (self.spot / "draft").rename(self.spot / name)

    def test_values_are_plotted_and_faults_marked(self) -> None:
        self.start("LC_ALL=C.UTF-8 sensorctl watch inlet epc100 -u Torr", 120, 7)
        self.shows(r"^cds530d inlet pressure +500\.0000 Torr +▁+$")
        self.shows(r"^epc100 spi0\.1 blocked +6 beams +\[\.\.#{5}\.{4}#\.{52}\]$")
        self.change("in_pressure0_raw", 2097152)
        self.change("in_temp_raw", 8388607)
        self.shows(r"^cds530d inlet pressure +1000\.0000 Torr +▁+█+$")
        self.shows(r"^cds530d inlet temperature +100 degC or more +▁+!+$")

        self.resize(100, 30)
        self.shows(r"^  plot: 500\.0000 to 1000\.0000 +█+$")
        self.shows(r"^\[\.\.#{5}\.{4}#\.{52}\]$")
        self.tmux("send-keys", "q")
        self.shows(r"^status 0$")
        self.shows(r" icanon .* echo ")

    def test_a_small_terminal_scrolls_and_can_be_resized(self) -> None:
        self.start("LC_ALL=C sensorctl watch", 40, 5)
        self.shows(r"\Acds530d.* pressure +66\.66118 kPa$")
        self.shows("1-4 of 11")
        self.tmux("send-keys", "NPage", "NPage", "Down")
        self.shows(r"^odc1202 gap distance +3\.904 mm\n.*8-11 of 11")
        for size in ((1, 1), (10, 2), (300, 3), (20, 60)):
            self.resize(*size)
            time.sleep(0.3)

        put(CURTAIN, blocked="64")
        self.resize(80, 12)
        self.shows(r"^epc100 spi0\.1 blocked +1 beams +\[\.+#\]$")
        self.shows(r"^ee894 room co2 +718 ppm +_+$")
        self.tmux("send-keys", "C-c")
        self.shows(r"^status 0$")
