# SPDX-License-Identifier: GPL-2.0-only
"""The command line, units, and the formats of read and log, with their real readers."""

import csv
import json
import os
import signal
import subprocess
import time
import urllib.request
from pathlib import Path
from unittest import mock

from machine import CURTAIN, IIO, Machine, put, spot

AWKWARD = '=1+2, "é" \\ x'


class Read(Machine):
    def values(self, *words: str) -> dict[str, float]:
        return {row["quantity"]: row["value"]
                for row in json.loads(self.ctl("read", "--format", "json", *words))}

    def test_mistakes_are_named_with_the_choices(self) -> None:
        self.add_all()
        before = self.everything()
        for words, message in {
                "read --sum ch1*ch2": "--sum takes terms such as",
                "read --sum ch5": "--sum takes terms such as",
                "read --sum 5-ch1": "--sum takes terms such as",
                "read --sum ch1-ch1+5mm": "--sum takes terms such as",
                "log --sum ch1 --zero 5": "--zero takes 0 or a length",
                "log --sum ch1 --rate 200kHz": "--rate takes 1/min to 100kHz",
                "log --arm": "go with --sum",
                "log --sum ch1 -q all": "--sum does not go with",
                "reed": "unknown command 'reed'; the choices are read",
                "--colour": "bad option",
                "--unit furlong": "unknown unit 'furlong'; the choices are kPa Pa",
                "--unit MPa": "unknown unit",
                "--unit Torr,mbar": "both Torr and mbar",
                "--format csv": "the choices are table json prometheus",
                "--format prometheus --unit Torr": "fixed units",
                "--quantity speed": "the choices are all pressure temperature",
                "read gap -q pressure -q distance room --count 1": "read has no --count",
                "read gap inlet -q pressure": "odc1202 gap has none of these",
                "read if2004": "name its channels",
                "log --count 0": "whole number above 0",
                "log --rate 0": "--rate takes", "log --rate 2kHz": "--rate takes",
                "log --rate 1,5": "--rate takes", "log --rate nan": "--rate takes",
                "log --duration 5mm": "--duration takes", "log --duration -1": "--duration takes",
                "log --duration 1e99": "--duration takes",
                "watch": "needs a terminal"}.items():
            self.assertIn(message, self.ctl(*words.split(), status=2), words)
        self.assertEqual(self.everything(), before)

    def test_no_sensors_is_an_error(self) -> None:
        self.assertIn("no sensors found", self.ctl(status=1))
        IIO.rmdir()
        self.assertIn("no sensors found", self.ctl(status=1))

    def test_a_sensor_is_chosen_by_name_label_or_path(self) -> None:
        spot("inlet")
        outlet = spot("outlet", "spi0.2")
        put(outlet, in_pressure0_raw=2097152)
        for word in ("outlet", "OUTLET", "cds530d-outlet", "cds530d outlet", outlet.name,
                     str(outlet), str(IIO / outlet.name), str(outlet.parent)):
            self.assertAlmostEqual(self.values(word, "-u", "torr")["pressure"], 1000, 6, word)
        self.assertRegex(self.ctl("read", "cds530d", status=2),
                         r"fits several.*\n  cds530d +inlet\n  cds530d +outlet\n$")
        self.assertRegex(self.ctl("read", "middle", status=1), r"no sensor is called.*\n.*inlet")

    def test_every_unit(self) -> None:
        self.add_all()
        for sensor, quantity, units in (
                ("inlet", "pressure", {"Torr": 500, "mTorr": 500000, "Pa": 66661.184,
                                       "hPa": 666.61184, "mbar": 666.61184, "kPa": 66.661184,
                                       "bar": 0.66661184, "psi": 9.6683874}),
                ("room", "temperature", {"°C": 26.48, "K": 299.63, "degF": 79.664}),
                ("room", "co2", {"ppm": 718, "%": 0.0718}),
                ("gap", "distance", {"m": 0.003904, "cm": 0.3904, "mm": 3.904, "µm": 3904,
                                     "in": 0.15370079})):
            for unit, expected in units.items():
                self.assertAlmostEqual(self.values(sensor, "--unit", unit)[quantity] / expected, 1,
                                       6, unit)

    def test_the_table(self) -> None:
        self.add_all()
        put(self.probe, in_temp_raw=27310)
        put(self.spot, in_temp_raw=8388607)
        self.assertEqual(self.ctl("--unit", "Torr", status=1), """\
SENSOR      LABEL            QUANTITY        VALUE
cds530d     inlet            pressure     500.0000  Torr
cds530d     inlet            temperature         -  100 degC or more
ee894       room             humidity        45.60  %RH
ee894       room             temperature     -0.05  degC
ee894       room             co2               718  ppm
epc100      spi0.1           blocked             6  beams: 3-7,12
epc100      spi0.1           weak                1  beams: 20
epc100      spi0.1           faulty              0  beams
if2004-ch1  if2004-SIM0-ch1  distance            -  not set up
if2004-ch2  if2004-SIM0-ch2  distance            -  not set up
odc1202     gap              distance        3.904  mm
""")

    def test_any_label_survives_json_and_csv(self) -> None:
        spot(AWKWARD)
        spot(b"bad\xff\x1b[2J\n", "spi0.2")
        self.assertEqual({row["label"] for row in json.loads(self.ctl("-f", "json"))},
                         {AWKWARD, "bad??[2J"})
        lines = self.ctl("log", AWKWARD, "-f", "json", "-r", "1/min", "-n", "1").splitlines()
        self.assertEqual(json.loads(lines[0])["sensors"][0]["units"]["pressure"], "kPa")
        self.assertEqual(json.loads(lines[1])["label"], AWKWARD)
        header, row = csv.reader(self.ctl("log", AWKWARD, "-r", "1/min", "-n", "1").splitlines())
        self.assertEqual(header, ["time", f"cds530d {AWKWARD} pressure [kPa]",
                                  f"cds530d {AWKWARD} temperature [degC]",
                                  f"cds530d {AWKWARD} status"])
        self.assertEqual(row[1:], ["66.6611842", "25.00000", "ok"])

    def test_beams_stay_text_in_a_spreadsheet(self) -> None:
        self.add_all()
        put(CURTAIN, blocked="3-7", fault="7")
        lines = self.ctl("log", "epc100", "-r", "1/min", "-n", "1").splitlines()
        self.assertEqual([*csv.reader(lines)][1][1:],
                         ["5", "[3-7]", "1", "[20]", "1", "[7]", "faulty beams"])

    def test_the_locale_changes_no_number(self) -> None:
        self.add_all()
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", self.folder / "de_DE"],
                       check=True)
        with mock.patch.dict(os.environ, LOCPATH=str(self.folder), LC_ALL="de_DE"):
            self.assertEqual(subprocess.check_output(["printf", "%.1f", "1"]), b"1,0")
            self.assertIn(" 3.904 ", self.ctl("read", "gap"))
            self.assertIn("Z,3.904,ok", self.ctl("log", "gap", "--rate", "0.01", "-n", "1"))
            self.assertIn("= 2.5 mm", self.ctl("set", "if2004-ch1", "measuring_range", "2.5mm"))

    def test_promtool_and_the_node_exporter_take_the_metrics(self) -> None:
        self.add_all()
        spot(AWKWARD, "spi0.2")
        spot(AWKWARD, "spi0.3")
        text = self.ctl("--format", "prometheus")
        check = subprocess.run(["promtool", "check", "metrics"], input=text, text=True,
                               capture_output=True, check=False)
        self.assertEqual((check.returncode, check.stdout + check.stderr), (0, ""))

        (self.folder / "sensors.prom").write_text(text)
        with subprocess.Popen(["prometheus-node-exporter", "--web.listen-address=127.0.0.1:9100",
                               "--collector.disable-defaults", "--collector.textfile",
                               f"--collector.textfile.directory={self.folder}"],
                              stderr=subprocess.PIPE, text=True) as exporter:
            try:
                self.assertTrue(any("Listening on" in line for line in exporter.stderr or []))
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                with direct.open("http://127.0.0.1:9100/metrics") as reply:
                    served = reply.read().decode()
            finally:
                exporter.terminate()
        ch1 = 'label="if2004-SIM0-ch1",quantity="distance",sensor="if2004-ch1"}'
        for line in (
                "node_textfile_scrape_error 0",
                'sensor_pressure_pascals{label="inlet",quantity="pressure",sensor="cds530d"} '
                "66661.1",
                'sensor_humidity_ratio{label="room",quantity="humidity",sensor="ee894"} 0.456\n',
                'sensor_distance_meters{label="gap",quantity="distance",sensor="odc1202"} 0.003904',
                'sensor_beams{label="spi0.1",quantity="blocked",sensor="epc100"} 6',
                f"sensor_valid{{{ch1} 0", f'sensor_fault_info{{fault="not set up",{ch1} 1'):
            self.assertIn(line, served)
        self.assertNotIn(f"sensor_distance_meters{{{ch1}", served)
        self.assertEqual(served.count("\nsensor_pressure_pascals{"), 3)


class Log(Machine):
    WORDS = ["sensorctl", "log", "inlet", "--rate", "500"]

    def assert_whole(self, file: Path) -> None:
        self.assertRegex(file.read_text(), r"\Atime,.*\n([-\dT:.]{26}Z,[\d.]*,[\d.]*,.+\n)+\Z")

    def test_a_full_disk_leaves_whole_lines(self) -> None:
        spot("inlet")
        file = self.small_disk(4) / "log"
        with open(file, "wb") as out:
            done = subprocess.run(self.WORDS, stdout=out, stderr=subprocess.PIPE, text=True,
                                  check=False, timeout=120)
        self.assertEqual(done.returncode, 1)
        self.assertIn("cannot write the log: No space left on device", done.stderr)
        self.assert_whole(file)
        self.assertGreater(file.stat().st_size, 4000)

    def test_a_signal_leaves_whole_lines(self) -> None:
        spot("inlet")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with open(self.file, "wb") as out, subprocess.Popen(
                    ["env", "--default-signal", *self.WORDS], stdout=out, stderr=subprocess.PIPE,
                    text=True) as log:
                while self.file.stat().st_size < 500 and log.poll() is None:
                    time.sleep(0.01)
                log.send_signal(number)
                message = log.communicate(timeout=60)[1]
            rows = len(self.file.read_text().splitlines()) - 1
            self.assertIn(f"stopped by a signal after {rows} rows", message)
            self.assertEqual(log.returncode, 0)
            self.assert_whole(self.file)
