# SPDX-License-Identifier: GPL-2.0-only
"""Applies our overlays to Debian's Raspberry Pi 4 tree, and checks them and the bindings."""

import re
import shutil
import tempfile
from pathlib import Path

from . import devicetree, fdt, kernels
from .host import TOP, attempt, run
from .results import Result, clean

SPI, UART, GPIO = "/soc/spi@7e204000", "/soc/serial@7e201600", "/soc/gpio@7e200000"
HOME = TOP / "Documentation/devicetree/bindings"
BINDINGS = sorted(HOME.rglob("*.yaml"))

# Raspberry Pi OS has spidev on both chip selects.
WITH_SPIDEV = """/dts-v1/; /plugin/;
&spi {
    #address-cells = <1>; #size-cells = <0>;
    spidev@0 { reg = <0>; status = "okay"; };
    spidev@1 { reg = <1>; status = "okay"; };
};
"""

# config.txt's lines, and what the tree then holds. "gpio" is that controller; None is absent.
Value = str | list[int | str] | None
CASES: dict[str, tuple[list[str], dict[str, Value]]] = {
    "all four together, by default": (
        ["inficon-spot", "epc100", "epluse-e2", "odc1202"],
        {f"{SPI}:status": "okay", f"{UART}:status": "okay",
         f"{SPI}/spidev@0:status": "disabled", f"{SPI}/spidev@1:status": "disabled",
         f"{SPI}/pressure@0:compatible": "inficon,cds530d",
         f"{SPI}/pressure@0:rdy-gpios": ["gpio", 25, 1],
         f"{SPI}/light-curtain@1:espros,num-beams": [64],
         f"{UART}/distance-sensor:compatible": "micro-epsilon,odc1202",
         "/e2-0:scl-gpios": ["gpio", 23, 6], "/e2-0/sensor@0:compatible": "epluse,ee08"}),
    "two Spots": (
        ["inficon-spot,part=cds500d,no_rdy", "inficon-spot,cs=1,rdy_pin=17,speed=1000000"],
        {f"{SPI}/pressure@0:compatible": "inficon,cds500d", f"{SPI}/pressure@0:rdy-gpios": None,
         f"{SPI}/pressure@1:reg": [1], f"{SPI}/pressure@1:rdy-gpios": ["gpio", 17, 1],
         f"{SPI}/pressure@1:spi-max-frequency": [1000000],
         f"{SPI}/spidev@1:status": "disabled"}),
    "a curtain that leaves the other chip select to spidev": (
        ["epc100,cs=0,beams=1022,bit_rate=250000,speed=500000"],
        {f"{SPI}/light-curtain@0:espros,num-beams": [1022],
         f"{SPI}/light-curtain@0:espros,bit-rate": [250000],
         f"{SPI}/light-curtain@0:spi-max-frequency": [500000],
         f"{SPI}/spidev@0:status": "disabled", f"{SPI}/spidev@1:status": "okay"}),
    "the 100 mm ODC1202": (
        ["odc1202,slope_factor=512,max_pixel=2048,adc_max=1023"],
        {f"{UART}/distance-sensor:micro-epsilon,slope-factor": [512],
         f"{UART}/distance-sensor:micro-epsilon,max-pixel": [2048],
         f"{UART}/distance-sensor:micro-epsilon,adc-max": [1023]}),
    "two E2 buses": (
        ["epluse-e2,part=ee03", "epluse-e2,part=ee893,addr=7",
         "epluse-e2,bus=1,part=ee07,temp_only,scl_pin=5,sda_pin=6,speed=500"],
        {"/e2-0/sensor@0:compatible": "epluse,ee03", "/e2-0/sensor@7:reg": [7],
         "/e2-0/sensor@7:compatible": "epluse,ee893", "/e2-1/sensor@0:compatible": "epluse,ee07",
         "/e2-1:scl-gpios": ["gpio", 5, 6], "/e2-1:sda-gpios": ["gpio", 6, 6],
         "/e2-1:clock-frequency": [500], "/e2-1/sensor@0:epluse,temperature-only": [],
         "/e2-0/sensor@0:epluse,temperature-only": None}),
}


def _differences(tree: fdt.Node, expected: dict[str, Value]) -> str:
    gpio = fdt.cell(dict(tree.walk())[GPIO].props["phandle"])
    lines = []
    for place, value in expected.items():
        path, _, prop = place.partition(":")
        node = tree.find(path)
        wanted = None if value is None else value.encode() + b"\0" if isinstance(value, str) else \
            b"".join((gpio if item == "gpio" else int(item)).to_bytes(4, "big") for item in value)
        if node is None or node.props.get(prop) != wanted:
            lines.append(f"{place} is {node and node.props.get(prop)!r}, expected {value}")
    return "\n".join(lines)


def _gather(folder: Path) -> list[Path]:
    """Put our bindings in folder, with the kernel's schemas that they refer to."""
    shutil.copytree(HOME, folder)
    theirs = kernels.source() / HOME.relative_to(TOP)
    ours = [folder / file.relative_to(HOME) for file in BINDINGS]
    pending = list(ours)
    while pending:
        file = pending.pop()
        for absolute, name in re.findall(r"\$ref: (/schemas/)?(\S+\.yaml)", file.read_text()):
            copy = (folder if absolute else file.parent) / name
            if not copy.exists() and (original := theirs / copy.relative_to(folder)).exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                pending.append(shutil.copy(original, copy))
    return ours


def _validate(folder: Path, blobs: list[Path]) -> tuple[int, str]:
    findings = [attempt("dt-validate", "-u", folder / "bindings", "-s", folder / "schema.json",
                        "-l", binding.name, *blobs) for binding in BINDINGS]
    return max(status for status, _ in findings), "".join(text for _, text in findings)


def check() -> list[Result]:
    kernel = kernels.get("6.12")
    results = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "spidev.dtso").write_text(WITH_SPIDEV)
        base = folder / "pi4.dtb"
        run("fdtoverlay", "-i", next(kernel.image.parents[1].rglob("bcm2711-rpi-4-b.dtb")),
            "-o", base, devicetree.compile_source(folder / "spidev.dtso", kernel.headers.include,
                                                  folder / "spidev.dtbo"))
        trees = []
        for number, (title, (lines, expected)) in enumerate(CASES.items()):
            trees.append(folder / f"case{number}.dtb")
            devicetree.apply_config(base, lines, trees[-1])
            results.append(clean(f"overlays on a Raspberry Pi 4: {title}", 0,
                                 _differences(fdt.parse(trees[-1].read_bytes()), expected)))

        examples = []
        for binding in BINDINGS:
            source = folder / f"{binding.stem}.dts"
            source.write_text(run("dt-extract-example", binding))
            examples.append(devicetree.compile_source(source, kernel.headers.include,
                                                      source.with_suffix(".dtb")))
        bad = folder / "bad.dtb"
        devicetree.apply_config(base, ["epc100,beams=1023", "epluse-e2,speed=5001",
                                       "inficon-spot,speed=20000000"], bad)
        ours = _gather(folder / "bindings")
        run("dt-mk-schema", "-j", "-o", folder / "schema.json", folder / "bindings")
        _, findings = _validate(folder, [bad])
        return results + [
            Result("dt-schema: parameters out of range are found",
                   all(f"{number} is greater" in findings for number in (1023, 5001, 20000000)),
                   findings),
            clean("dt-schema: bindings",
                  *attempt("dt-doc-validate", "-u", folder / "bindings", *ours)),
            clean("dt-schema: the bindings' examples and the overlays",
                  *_validate(folder, examples + trees)),
        ]
