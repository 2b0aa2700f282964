# SPDX-License-Identifier: GPL-2.0-only
"""A made-up /sys of plain files, for what needs no driver: text in, and text out.

It is mounted over the real one, so these tests run in namespaces of their own.
"""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SYS = Path("/sys")
IIO = SYS / "bus/iio/devices"
USB = SYS / "devices/usb1/1-1"
CONVERTER = USB / "1-1:1.0"
CURTAIN = SYS / "devices/spi0.1/epc100/epc100-0"
MODELS = "none ild1420 ild1700 generic_2byte"


def put(folder: Path, **files: object) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, value in files.items():
        (folder / name).write_bytes(value if isinstance(value, bytes) else f"{value}\n".encode())


def link(name: Path, target: Path) -> None:
    name.parent.mkdir(parents=True, exist_ok=True)
    target.mkdir(parents=True, exist_ok=True)
    name.symlink_to(target)


def held(file: Path) -> str:
    return file.read_text().strip("\0\n")


def iio_device(parent: Path, name: str, label: str | bytes, **files: object) -> Path:
    folder = parent / f"iio:device{len([*IIO.glob('*')])}"
    put(folder, name=name, label=label, **files)
    link(IIO / folder.name, folder)
    return folder


def spot(label: str | bytes, wiring: str = "spi0.0") -> Path:
    """500 Torr of 1000, at 25 degrees"""
    return iio_device(SYS / "devices" / wiring, "cds530d", label, in_pressure0_raw=1048576,
                      in_pressure0_scale="0.0000635730592827", in_temp_raw=2097152,
                      in_temp_scale="0.0119209289551")


def channel(number: int) -> Path:
    return iio_device(CONVERTER, f"if2004-ch{number}", f"if2004-SIM0-ch{number}",
                      sensor_model="none", sensor_model_available=MODELS, measuring_range_um=0,
                      mastering=0, block_value=1, block_marker="last",
                      block_marker_available="first last", baud_rate=695652, parity="even",
                      parity_available="none even", timeout_ms=250, in_distance_raw=0,
                      in_distance_scale="nan", in_distance_offset="nan")


class Machine(unittest.TestCase):
    """Each test starts with an empty /sys and /boot."""

    @staticmethod
    def empty() -> None:
        if os.getpid() != 1:
            raise RuntimeError("not in namespaces of its own")
        for folder in ("/sys", "/boot"):
            subprocess.run(["mount", "-t", "tmpfs", "none", folder], check=True)
        IIO.mkdir(parents=True)

    def setUp(self) -> None:
        self.empty()
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.file = self.folder / "saved"

    def add_all(self) -> None:
        self.spot = spot("inlet")
        self.probe = iio_device(
            SYS / "devices/e2-0", "ee894", "room", in_temp_raw=29963, in_temp_offset=-27315,
            in_temp_scale=10, in_humidityrelative_raw=4560, in_humidityrelative_scale=10,
            in_concentration0_co2_raw=718, in_concentration0_co2_scale="0.0001",
            sampling_frequency="0.0666666666667", in_temp_calibbias=0, in_temp_calibscale=1)
        self.ch1, self.ch2 = channel(1), channel(2)
        self.odc = iio_device(
            SYS / "devices/serial0-0", "odc1202", "gap", in_distance_raw=3904,
            in_distance_scale="0.000001", laser_power=500, laser_power_available="[0 1 1000]",
            evaluation_mode="left_edge", evaluation_begin=1, evaluation_end=1023,
            evaluation_mode_available="left_edge right_edge width center", store_eeprom="")
        put(USB, serial="SIM0")
        put(CONVERTER, sensor2_trigger="in1", sensor2_trigger_available="in1 timer1",
            trigger_in1_invert=0, rs422_baud_rate=695652, option_field=10)
        link(SYS / "bus/usb/drivers/if2004/1-1:1.0", CONVERTER)
        put(CURTAIN, num_beams=64, blocked="3-7,12", weak="20", fault="", scan_period_us=38,
            sensitivity_normal_na=60, sensitivity_normal_na_available="24 36 48 60",
            sensitivity_high_na=96, debounce=1, blanking="", enable=1)
        link(CURTAIN / "device", CURTAIN.parents[1])
        link(SYS / "class/epc100/epc100-0", CURTAIN)

    def ctl(self, *words: str | Path, status: int = 0) -> str:
        """All that sensorctl prints. It has to end with that status."""
        done = subprocess.run(["sensorctl", *words], stdout=subprocess.PIPE, check=False,
                              stderr=subprocess.STDOUT, text=True, timeout=120)
        self.assertEqual(done.returncode, status, done.stdout)
        return done.stdout

    def small_disk(self, kib: int) -> Path:
        disk = self.folder / "disk"
        disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={kib}k", "none", disk], check=True)
        self.addCleanup(subprocess.run, ["umount", disk], check=True)
        return disk

    @staticmethod
    def everything() -> dict[Path, str]:
        return {file: held(file) for file in (SYS / "devices").rglob("*") if file.is_file()}
