# SPDX-License-Identifier: GPL-2.0-only
"""What get and set take, and the saved file."""

import json
import re
import subprocess
from pathlib import Path

from machine import CONVERTER, CURTAIN, Machine, channel, held, put

SAMPLE = (Path(__file__).parents[1] / "version-1.ini").read_text()
COMPLETION = Path(__file__).parents[4] / "sensorctl/completion.sh"


class Set(Machine):
    def test_values_are_taken_as_people_say_them(self) -> None:
        self.add_all()
        for words, file, text, said in (
                ("if2004-ch1 measuring_range 10mm", self.ch1 / "measuring_range_um", "10000",
                 "10 mm"),
                ("if2004-ch1 Measuring_Range 0.5 M", self.ch1 / "measuring_range_um", "500000",
                 "500 mm"),
                ("if2004-ch1 measuring_range_um=2000", self.ch1 / "measuring_range_um", "2000",
                 "2 mm"),
                ("if2004-ch1 timeout 15s", self.ch1 / "timeout_ms", "15000", "15000 ms"),
                ("if2004-ch1 baud_rate 115.2kbaud", self.ch1 / "baud_rate", "115200",
                 "115200 baud"),
                ("if2004-ch1 sensor_model ILD1420", self.ch1 / "sensor_model", "ild1420",
                 "ild1420"),
                ("if2004-ch1 mastering yes", self.ch1 / "mastering", "1", "on"),
                ("room interval 10min", self.probe / "sampling_frequency", "0.00166666666667",
                 "600 s"),
                ("room interval 1/min", self.probe / "sampling_frequency", "0.0166666666667",
                 "60 s"),
                ("room temperature_offset -0.5K", self.probe / "in_temp_calibbias", "-50",
                 "-0.5 K"),
                ("room temperature_offset 0.9degF", self.probe / "in_temp_calibbias", "50",
                 "0.5 K"),
                ("epc100 blanking 12, 3-7", CURTAIN / "blanking", "3-7,12", "3-7,12"),
                ("epc100 scan_period 0.1ms", CURTAIN / "scan_period_us", "100", "100 us"),
                ("gap laser_power 010", self.odc / "laser_power", "10", "10")):
            self.assertTrue(self.ctl("set", *words.split()).endswith(f" = {said}\n"), words)
            self.assertEqual(held(file), text, words)
        self.assertEqual(self.ctl("get", "room", "interval"), "60 s\n")
        self.assertIn({"sensor": "odc1202", "label": "gap", "setting": "laser_power",
                       "value": "10", "fault": None}, json.loads(self.ctl("get", "-f", "json")))

    def test_a_bad_value_lists_the_choices_and_changes_nothing(self) -> None:
        self.add_all()
        before = self.everything()
        for words, message in {
                "if2004-ch1 measuring_range 10": "one of the units mm um cm m in",
                "if2004-ch1 measuring_range 10s": "one of the units",
                "if2004-ch1 measuring_range 1,5mm": "no comma",
                "if2004-ch1 measuring_range 11m": "0.001 mm to 10000 mm",
                "if2004-ch1 measuring_range 1e999mm": "it takes a number",
                "if2004-ch1 measuring_range_um 1.000": "whole steps",
                "if2004-ch1 timeout 10.5ms": "whole steps of 1 ms",
                "if2004-ch1 sensor_model ild9": "the choices are none ild1420",
                "if2004-ch1 mastering maybe": "on off",
                "if2004-ch1 range 10mm": "the choices are sensor_model measuring_range",
                "if2004-ch1": "the choices are sensor_model",
                "if2004-ch1 parity": "the choices are none even",
                "if2004-ch1 parity=none timeout=1": "one of the units",
                "if2004-ch1 parity=none parity=even": "given twice",
                "if2004-ch1 parity=none timeout": "not NAME=VALUE",
                "room interval 5s": "15 s to 3600 s", "room sampling_frequency 0": "15 s to 3600 s",
                "room temperature_gain 2": "it takes 0.00002 to",
                "epc100 sensitivity_normal 50nA": "the choices are 24 36 48 60 nA",
                "epc100 blanking 60-65": "beams 1 to 64", "epc100 blanking 7-3": "beams 1 to 64",
                "epc100 blanking": "beams 1 to 64", "epc100 num_beams 3": "only be read",
                "gap laser_power 1001": "0 to 1000", "gap laser_power 0x10": "it takes a number",
                "gap store_eeprom 0": "only 1",
                "gap laser_power=1 store_eeprom=1": "given alone"}.items():
            self.assertIn(message, self.ctl("set", *words.split(), status=2), words)
        self.assertEqual(self.everything(), before)

    def test_bash_completes_commands_sensors_settings_and_values(self) -> None:
        self.add_all()
        put(self.spot, label=f"$(touch {self.file})")
        before = self.everything()
        for line, expected in {
                "re": "read restore", "log --r": "--rate", "log --format ''": "csv json",
                "--unit = mT": "mTorr", "read -f json ga": "gap", "set gap laser": "laser_power",
                "set gap evaluation_mode ''": "left_edge right_edge width center",
                "set gap store_eeprom ''": "", "set epc100 enable ''": "on off",
                "get room temperature_": "temperature_offset temperature_gain"}.items():
            self.assertEqual(subprocess.check_output(
                ["bash", "-c", f". {COMPLETION}; COMP_WORDS=(sensorctl {line}); "
                 "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _sensorctl; echo ${COMPREPLY[*]}"],
                text=True).strip(), expected, line)
        self.assertFalse(self.file.exists())
        self.assertEqual(self.everything(), before)


class Saved(Machine):
    def restore(self, text: str | bytes, status: int = 0) -> str:
        self.file.write_bytes(text.encode() if isinstance(text, str) else text)
        return self.ctl("restore", "--file", self.file, status=status)

    def assert_as_in_sample(self) -> None:
        for folder, files in (
                (CURTAIN, {"scan_period_us": "50", "sensitivity_normal_na": "48", "debounce": "3",
                           "sensitivity_high_na": "108", "blanking": "1-2,60-64", "enable": "0"}),
                (CONVERTER, {"sensor2_trigger": "timer1", "trigger_in1_invert": "1",
                             "rs422_baud_rate": "1000000", "option_field": "5"}),
                (self.ch1, {"sensor_model": "ild1420", "measuring_range_um": "50000",
                            "mastering": "1", "block_value": "2", "block_marker": "first",
                            "baud_rate": "461538", "parity": "none", "timeout_ms": "1500"}),
                (self.ch2, {"sensor_model": "generic_2byte", "in_distance_scale": "0.000000625",
                            "in_distance_offset": "-160.5"}),
                (self.odc, {"laser_power": "800", "evaluation_mode": "width",
                            "evaluation_begin": "10", "evaluation_end": "900"})):
            self.assertEqual({name: held(folder / name) for name in files}, files)

    def test_version_1_reads_the_same_however_it_is_saved(self) -> None:
        for name, text in {
                "as it is": SAMPLE,
                "CRLF and a BOM": "\ufeff" + SAMPLE.replace("\n", "\r\n"),
                "a BOM before the heading": "\ufeff" + SAMPLE[SAMPLE.index("[sensorctl]"):],
                "CR": SAMPLE.replace("\n", "\r"),
                "upper case": SAMPLE.upper(), "lower case": SAMPLE.lower(),
                "comments": SAMPLE.replace("\n", " ; a = [b] # c\n\n# d\n"),
                "long comments": SAMPLE.replace("\n", f" # {'x' * 5000}\n"),
                "indented": SAMPLE.replace("\n", "  \n\t ").replace("[", "[ "),
                "no blanks": re.sub(r"(?<=\d) (?=[a-z]+$)", "", SAMPLE.replace(" = ", "="),
                                    flags=re.M).rstrip()}.items():
            with self.subTest(name):
                self.empty()
                self.add_all()
                self.restore(text)
                self.assert_as_in_sample()

    def test_each_bad_line_is_named_and_spoils_no_other(self) -> None:
        self.add_all()
        bad = {"nonsense": "not NAME = VALUE", "colour = red": "no setting 'colour'",
               "teach_blanking = 1": "never restored", "scan_period = 99 us": "already in line",
               "\0\0\0 = 1": "no setting", "x" * 9000: "not NAME = VALUE",
               "[epc100 spi0.1": "heading", "enable = on": "under no sensor's heading",
               "[lamp]": "name of a sensor", "[odc1202]": "", "store_eeprom = 1": "never restored",
               "calibration_slope = 1": "never restored", "video_threshold = 1,5": "no comma",
               "[ee894 room]": "", "interval = 1 h": "never restored", "[epc100 spi0.1]": ""}
        head, tail = SAMPLE.split("debounce = 3\n")
        output = self.restore(head + "\n".join(bad) + "\ndebounce = 3\n" + tail, status=1)
        for number, message in enumerate(bad.values(), head.count("\n") + 1):
            if message:
                self.assertRegex(output, rf"saved:{number}: .*{message}")
        self.assertEqual(output.count("saved:"), 13)
        self.assert_as_in_sample()
        self.assertEqual((held(self.odc / "store_eeprom"), held(self.probe / "sampling_frequency")),
                         ("", "0.0666666666667"))

    def test_a_file_that_cannot_be_understood_is_left_alone(self) -> None:
        self.add_all()
        before = self.everything()
        for text, message in ((SAMPLE.replace("version = 1", "version = 2").encode(), "version 2"),
                              (SAMPLE.encode("utf-16"), "UTF-16"),
                              (SAMPLE.encode("utf-16-be"), "UTF-16")):
            self.assertIn(message, self.restore(text, status=1))
            self.assertIn(message, self.ctl("save", "--file", self.file, status=1))
            self.assertEqual(self.file.read_bytes(), text)
        self.assertIn("Is a directory", self.ctl("restore", "--file", self.folder, status=1))
        self.assertIn("not a regular file", self.ctl("save", "--file", "/dev/null", status=1))
        self.assertEqual(self.everything(), before)

    def test_a_dry_run_changes_nothing(self) -> None:
        self.add_all()
        before = self.everything()
        self.file.write_text(SAMPLE)
        self.assertIn("odc1202 gap: laser_power = 800, in place of 500",
                      self.ctl("restore", "--dry-run", "--file", self.file))
        self.assertEqual(self.everything(), before)

    def test_saving_keeps_comments_absent_sensors_the_mode_and_a_link(self) -> None:
        self.add_all()
        absent = "\n# in the workshop\n[if2004-ch1 if2004-OTHER-ch1]\nfuture = 1\n"
        self.restore(SAMPLE)
        self.file.write_text(SAMPLE + absent)
        self.file.chmod(0o640)
        (self.folder / "link").symlink_to(self.file)
        put(CURTAIN, blanking="5")
        self.ctl("save", "epc100", "if2004", "if2004-ch1", "--file", self.folder / "link")
        self.assertEqual(self.file.read_text(), SAMPLE.replace("1-2,60-64", "5") + absent)
        self.assertEqual(self.file.stat().st_mode & 0o777, 0o640)
        self.assertEqual(sorted(file.name for file in self.folder.iterdir()), ["link", "saved"])

    def test_all_that_is_saved_comes_back(self) -> None:
        self.add_all()
        self.restore(SAMPLE)
        self.file.unlink()
        beams = ",".join(f"{beam}-{beam + 1}" for beam in range(1, 1022, 3))
        label = f"Tank #1; [left] {'x' * 60}"
        put(CURTAIN, num_beams=1022, blanking=beams)
        put(self.odc, label=label)
        self.ctl("save", "--file", self.file)

        self.empty()
        self.add_all()
        put(CURTAIN, num_beams=1022)
        put(self.odc, label=label)
        self.ctl("restore", "--file", self.file)
        self.assertEqual(held(CURTAIN / "blanking"), beams)
        put(CURTAIN, blanking="1-2,60-64")
        self.assert_as_in_sample()

    def test_a_full_disk_leaves_the_old_file(self) -> None:
        self.add_all()
        file = self.small_disk(4) / "saved"
        file.write_text(SAMPLE)
        self.assertIn("No space left on device; it is as before",
                      self.ctl("save", "--file", file, status=1))
        self.assertEqual([each.read_text() for each in file.parent.iterdir()], [SAMPLE])

    def test_sensors_that_cannot_be_told_apart_are_not_saved(self) -> None:
        channel(1)
        channel(1)
        self.assertIn("same name and label", self.ctl("save", "--file", self.file, status=1))
        self.assertFalse(self.file.exists())
