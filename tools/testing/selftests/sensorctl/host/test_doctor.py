# SPDX-License-Identifier: GPL-2.0-only
"""What doctor makes of a Raspberry Pi's files, which the simulated board does not have."""

import struct
from pathlib import Path

from machine import SYS, Machine, link, put

TREE = SYS / "firmware/devicetree/base"
BOOT = Path("/boot/firmware")


def cells(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


class Doctor(Machine):
    def doctor(self, *words: str, status: int = 1) -> str:
        return self.ctl("doctor", "--file", self.file, *words, status=status)

    def test_no_overlay(self) -> None:
        self.assertIn("no overlay describes a sensor", self.doctor())
        self.assertIn("add 'dtoverlay=inficon-spot'", self.doctor("cds530d"))
        self.assertIn("none is on USB", self.doctor("if2004"))
        self.assertIn("say spot, e2", self.doctor("toaster", status=2))

        put(BOOT, **{"config.txt": "#dtoverlay=epc100\r\ndtoverlay=odc1202-pi5,uart=2\r"})
        output = self.doctor()
        self.assertIn("/boot/firmware/overlays/odc1202-pi5.dtbo is missing", output)
        self.assertTrue(output.endswith("\n1 problem\n"), output)
        put(BOOT / "overlays", **{"odc1202-pi5.dtbo": ""})
        self.assertIn("config.txt names odc1202-pi5; reboot", self.doctor())

    def test_a_gpio_clashes_with_a_pin_group(self) -> None:
        put(TREE / "gpio", **{"phandle": cells(1), "gpio-controller": b"", "#gpio-cells": cells(2)})
        put(TREE / "gpio/uart3", **{"phandle": cells(2), "brcm,pins": cells(4, 5)})
        put(TREE / "gpio/i2c1", phandle=cells(3))
        put(TREE / "gpio/i2c1/both", pins=b"gpio2\0gpio3\0")
        put(TREE / "gpio/cs", **{"phandle": cells(4), "brcm,pins": cells(8)})
        put(TREE / "serial", **{"pinctrl-0": cells(2)})
        put(TREE / "i2c", **{"pinctrl-0": cells(3)})
        put(TREE / "spi", **{"pinctrl-0": cells(4), "cs-gpios": cells(1, 8, 1, 0)})
        node = TREE / "spi/pressure@0"
        put(node, compatible=b"inficon,cds530d\0")
        link(SYS / "bus/spi/devices/spi0.0/of_node", node)
        link(SYS / "bus/spi/devices/spi0.0/driver", SYS / "bus/spi/drivers/inficon-spot")

        for pin, other in ((4, "pinctrl-0 of /serial"), (3, "pinctrl-0 of /i2c"),
                           (8, "cs-gpios of /spi")):
            put(node, **{"rdy-gpios": cells(1, pin, 1)})
            self.assertIn(f"GPIO {pin} is both {other} and rdy-gpios of /spi/pressure@0",
                          self.doctor())
        put(node, **{"rdy-gpios": cells(1, 4, 1)})
        put(TREE / "serial", status=b"disabled\0")
        self.assertEqual(self.doctor(status=0), "No problem found\n")
        self.assertIn("dtoverlay=inficon-spot,part=cds500d", self.doctor("cds500d"))

    def test_one_e2_line_has_replaced_another(self) -> None:
        for name in ("scl@17", "scl@5", "sda@18", "sensor@0/ee08", "sensor@0/ee871",
                     "sensor@1/ee894"):
            put(TREE / "e2-lines/e2-0" / name)
        output = self.doctor()
        self.assertIn("the lines for the E2 bus e2-0 name different pins", output)
        self.assertIn("two lines name an E2 sensor at e2-0/sensor@0", output)
        self.assertTrue(output.endswith("\n2 problems\n"), output)

    def test_the_saved_file(self) -> None:
        self.file.write_text("[odc1202 gap]\nlaser = 1\n")
        output = self.doctor()
        self.assertIn("odc1202 gap: it has saved settings, but is not present", output)
        self.assertIn("saved:2: [odc1202 gap] has no setting 'laser'", output)
