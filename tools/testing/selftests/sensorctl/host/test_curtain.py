# SPDX-License-Identifier: GPL-2.0-only
"""A light curtain's zones and other settings, and its IIO device."""

from machine import CURTAIN, Machine, held, iio_device, put


class Curtain(Machine):
    def setUp(self) -> None:
        super().setUp()
        self.add_all()
        self.defaults()
        self.position = iio_device(
            CURTAIN.parents[1], "epc100", "spi0.1", in_distance_status="ok",
            **{f"in_distance{at}_raw": raw for at, raw in enumerate((4, 22, 13, 20))},
            **{f"in_distance{at}_scale": "0.005000000" for at in range(4)})

    @staticmethod
    def defaults() -> None:
        put(CURTAIN, zone8_beams="", zone8_min_run=1, zone8_on_delay_us=0, zone8_off_delay_us=0,
            supervise_blanking=0, emitter_delay_us=0, sweep_interval_us=0, test_interval_ms=0,
            weak_alarm_delay_ms=10000, reset_held="", held="3-9", object_count=7)

    def test_settings_are_saved_and_restored(self) -> None:
        self.ctl("set", "epc100", "zone8_beams=all", "zone8_min_run=3", "zone8_on_delay=1.5ms",
                 "zone8_off_delay=2s", "supervise_blanking=on", "emitter_delay=-12us",
                 "sweep_interval=10ms", "test_interval=1min", "weak_alarm_delay=0")
        self.assertEqual(self.ctl("save", "spi0.1", "--file", self.file),
                         f"Saved the settings of 1 device in {self.file}\n")
        self.assertIn("zone8_on_delay = 1.5 ms\n", self.file.read_text())
        self.assertNotIn("held", self.file.read_text())

        self.defaults()
        self.ctl("restore", CURTAIN, "--file", self.file)
        for file, text in {"zone8_beams": "1-64", "zone8_min_run": "3", "zone8_on_delay_us": "1500",
                           "zone8_off_delay_us": "2000000", "supervise_blanking": "1",
                           "emitter_delay_us": "-12", "sweep_interval_us": "10000",
                           "test_interval_ms": "60000", "weak_alarm_delay_ms": "0"}.items():
            self.assertEqual(held(CURTAIN / file), text, file)

    def test_bad_settings_are_refused(self) -> None:
        self.assertIn("beams 1 to 64", self.ctl("set", "epc100", "zone8_beams", "65", status=2))
        self.assertIn("0 ms to 60000 ms",
                      self.ctl("set", "epc100", "zone8_on_delay", "61s", status=2))
        self.assertEqual(held(CURTAIN / "zone8_on_delay_us"), "0")

    def test_the_position_comes_with_the_curtain(self) -> None:
        for word in ("epc100", "spi0.1"):
            self.assertRegex(self.ctl("read", word),
                             r"(?s)blocked +6 .*epc100-position +spi0.1 +centre +65(\.0*)? +mm")
        self.assertNotIn("blocked", self.ctl("read", "epc100-position"))
        self.assertEqual(self.ctl("read", "epc100", "epc100-position").count("centre"), 1)
        self.assertRegex(self.ctl("read", "epc100", "-q", "size"), r"size +100(\.0*)? +mm\n$")
