# SPDX-License-Identifier: GPL-2.0-only
"""Applies our overlays to the trees of a Raspberry Pi 3, 4 and 5, and checks what results.

The trees are Debian's, and ours that have Raspberry Pi OS's labels. OVERLAY_TREES names a
folder with further ones.
"""

import functools
import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from . import devicetree, fdt, kernels, wiring
from .host import TESTING, RigError, run
from .results import Result, clean

TREES = TESTING / "install/trees"
RELEASED = TESTING / "install/released"
MODELS = {"brcm,bcm2837": 3, "brcm,bcm2711": 4, "brcm,bcm2712": 5}
NAMES: dict[int, dict[str, str]] = {
    3: {"odc1202": "odc1202-pi3"}, 4: {},
    5: {name: f"{name}-pi5" for name in (
        "inficon-spot", "epc100", "epc100-through-beam", "odc1202")}}

# "gpio" is that controller, and None is absent.
Value = str | list[int | str] | None
Pins = dict[str, dict[int, str]]


@dataclass(frozen=True)
class Case:
    """config.txt's lines by their names on a Pi 4, and what the tree then holds.

    A place is PATH:PROPERTY, and may begin with a label; "uart" is the ODC1202's default.
    pins has every device whose pins change.
    """

    title: str
    lines: list[str]
    values: dict[str, Value] = field(default_factory=dict)
    pins: Pins | None = None

    def lines_for(self, model: int) -> list[str]:
        return [NAMES[model].get(name, name) + comma + rest
                for name, comma, rest in (line.partition(",") for line in self.lines)]


DEFAULTS = Case(
    "all four together, by default", ["inficon-spot", "epc100", "epluse-e2", "odc1202"],
    {"spi0:status": "okay", "uart:status": "okay",
     "spi0/spidev@0:status": "disabled", "spi0/spidev@1:status": "disabled",
     "spi0/pressure@0:compatible": "inficon,cds530d", "spi0/pressure@0:rdy-gpios": ["gpio", 25, 1],
     "spi0/light-curtain@1:espros,num-beams": [64], "spi0/light-curtain@1:espros,bit-rate": None,
     "uart/distance-sensor:compatible": "micro-epsilon,odc1202",
     "/e2-0:scl-gpios": ["gpio", 23, 6], "/e2-0/sensor@0:compatible": "epluse,ee08"})

PARAMETERS = [
    DEFAULTS,
    Case("two Spots",
         ["inficon-spot,part=cds500d,no_rdy", "inficon-spot,cs=1,rdy_pin=17,speed=1000000"],
         {"spi0/pressure@0:compatible": "inficon,cds500d", "spi0/pressure@0:rdy-gpios": None,
          "spi0/pressure@1:reg": [1], "spi0/pressure@1:rdy-gpios": ["gpio", 17, 1],
          "spi0/pressure@1:spi-max-frequency": [1000000], "spi0/spidev@1:status": "disabled"}),
    Case("no_rdy as a switch",
         ["inficon-spot,no_rdy=off", "inficon-spot,cs=1,rdy_pin=17,no_rdy"],
         {"spi0/pressure@0:rdy-gpios": ["gpio", 25, 1], "spi0/pressure@1:rdy-gpios": None}),
    Case("a curtain that leaves the other chip select to spidev",
         ["epc100,cs=0,beams=1022,bit_rate=250000,speed=500000"],
         {"spi0/light-curtain@0:espros,num-beams": [1022],
          "spi0/light-curtain@0:espros,bit-rate": [250000],
          "spi0/light-curtain@0:spi-max-frequency": [500000],
          "spi0/spidev@0:status": "disabled", "spi0/spidev@1:status": None}),
    Case("a curtain that measures, and drives two pins",
         ["epc100,pitch_um=2500,reversed,zone2_pin=27,zone1_pin=17"],
         {"spi0/light-curtain@1:espros,beam-pitch-um": [2500],
          "spi0/light-curtain@1:espros,beams-reversed": [],
          "spi0/light-curtain@1:zone-gpios": ["gpio", 17, 1, "gpio", 27, 1]}),
    Case("a through-beam curtain", ["epc100-through-beam,beams=20,speed=5000000"],
         {"spi0/emitters@0:compatible": "espros,epc100-emitter",
          "spi0/emitters@0:spi-max-frequency": [5000000], "spi0/spidev@0:status": "disabled",
          "spi0/light-curtain@1:espros,num-beams": [20], "spi0/light-curtain@1:zone-gpios": None}),
    Case("the 100 mm ODC1202", ["odc1202,slope_factor=512,max_pixel=2048,adc_max=1023"],
         {"uart/distance-sensor:micro-epsilon,slope-factor": [512],
          "uart/distance-sensor:micro-epsilon,max-pixel": [2048],
          "uart/distance-sensor:micro-epsilon,adc-max": [1023]}),
    Case("two E2 buses",
         ["epluse-e2,part=ee03", "epluse-e2,part=ee893,addr=7",
          "epluse-e2,bus=1,part=ee07,temp_only,scl_pin=5,sda_pin=6,speed=500"],
         {"/e2-0/sensor@0:compatible": "epluse,ee03", "/e2-0/sensor@7:reg": [7],
          "/e2-0/sensor@7:compatible": "epluse,ee893", "/e2-1/sensor@0:compatible": "epluse,ee07",
          "/e2-1:scl-gpios": ["gpio", 5, 6], "/e2-1:sda-gpios": ["gpio", 6, 6],
          "/e2-1:clock-frequency": [500], "/e2-1/sensor@0:epluse,temperature-only": [],
          "/e2-0/sensor@0:epluse,temperature-only": None}),
    Case("labels and full scales",
         ["inficon-spot,label=chamber,fs1=1000Torr,fs2=10Torr", "epc100,label=gate",
          "epluse-e2,label=inlet", "odc1202,label=edge"],
         {"spi0/pressure@0:label": "chamber", "spi0/pressure@0:inficon,full-scale-1": "1000Torr",
          "spi0/pressure@0:inficon,full-scale-2": "10Torr", "spi0/light-curtain@1:label": "gate",
          "/e2-0/sensor@0:label": "inlet", "uart/distance-sensor:label": "edge"}),
]

# By model: each bus's function, its MISO, MOSI and SCLK, and its two chip selects
BUSES = {
    3: {0: ("alt0", (9, 10, 11), (8, 7))},
    4: {0: ("alt0", (9, 10, 11), (8, 7)), 3: ("alt3", (1, 2, 3), (0, 24)),
        4: ("alt3", (5, 6, 7), (4, 25)), 5: ("alt3", (13, 14, 15), (12, 26)),
        6: ("alt3", (19, 20, 21), (18, 27))},
    5: {0: ("spi0", (9, 10, 11), (8, 7)), 1: ("spi1", (19, 20, 21), (18, 17)),
        2: ("spi2", (1, 2, 3), (0, 24)), 3: ("spi3", (5, 6, 7), (4, 25)),
        5: ("spi5", (13, 14, 15), (12, 26))},
}
# Likewise each UART's function, TX and RX. The default comes first.
UARTS = {
    3: {0: ("alt0", 14, 15)},
    4: {3: ("alt4", 4, 5), 2: ("alt4", 0, 1), 4: ("alt4", 8, 9), 5: ("alt4", 12, 13)},
    5: {2: ("uart2", 4, 5), 0: ("uart0", 14, 15), 1: ("uart1", 0, 1), 3: ("uart3", 8, 9),
        4: ("uart4", 12, 13)},
}


def debian_tree(model: int) -> Path:
    name = {3: "bcm2837-rpi-3-b-plus.dtb", 4: "bcm2711-rpi-4-b.dtb"}[model]
    return next(kernels.get("6.12").image.parents[1].rglob(name))


def _bus(model: int, number: int, selects: int = 2) -> Pins:
    function, data, chip_selects = BUSES[model][number]
    return {f"spi{number}": {**dict.fromkeys(data, function),
                             **{pin: f"cs{at}" for at, pin in enumerate(chip_selects[:selects])}}}


def _uart(model: int, number: int) -> Pins:
    function, *pins = UARTS[model][number]
    return {f"uart{number}": dict.fromkeys(pins, function)}


def _default_pins(model: int) -> Pins:
    return {**_bus(model, 0), **_uart(model, next(iter(UARTS[model]))),
            "pressure@0": {25: "rdy"}, "e2-0": {23: "scl", 24: "sda"}}


def _wirings(model: int, has_selects: bool) -> Iterator[Case]:
    yield Case("the defaults", DEFAULTS.lines, {}, _default_pins(model))
    yield Case("the defaults, in reverse", DEFAULTS.lines[::-1], {}, _default_pins(model))
    yield Case("the chip selects swapped", ["inficon-spot,cs=1,no_rdy", "epc100,cs=0"], {},
               _bus(model, 0))
    if not has_selects:
        for line in ("inficon-spot,no_rdy", "epc100,cs=0"):
            yield Case("one_cs", [f"{line},one_cs"], {}, _bus(model, 0, 1))
    for bus in BUSES[model]:
        for line, node, selects in (
                (f"inficon-spot,no_rdy,bus={bus}", "pressure@0", 1),
                (f"inficon-spot,no_rdy,cs=1,bus={bus}", "pressure@1", 2),
                (f"epc100,bus={bus}", "light-curtain@1", 2),
                (f"epc100,bus={bus},cs=0", "light-curtain@0", 1)):
            yield Case(line, [line], {f"spi{bus}/{node}:spi-cpha": []},
                       _bus(model, bus, selects if bus else 2))
    if model > 3:
        own = {4: 6, 5: 1}[model]
        yield Case("a bus each", ["inficon-spot,no_rdy", f"epc100,bus={own},cs=0"], {},
                   {**_bus(model, 0), **_bus(model, own, 1)})
        for uart in UARTS[model]:
            yield Case(f"uart={uart}", [f"odc1202,uart={uart}"],
                       {f"uart{uart}/distance-sensor:compatible": "micro-epsilon,odc1202"},
                       _uart(model, uart))


@dataclass(frozen=True)
class Board:
    name: str
    file: Path

    @functools.cached_property
    def tree(self) -> fdt.Node:
        return fdt.parse(self.file.read_bytes())

    @property
    def model(self) -> int:
        for name in fdt.strings(self.tree.props["compatible"]):
            if name in MODELS:
                return MODELS[name]
        raise RigError(f"{self.file} is no tree of a Raspberry Pi 3, 4 or 5")

    @property
    def has_selects(self) -> bool:
        return "spi0_cs_pins" in wiring.labels(self.tree)

    def configured(self, *lines: str) -> fdt.Node:
        return devicetree.configured(self.file, Case("", list(lines)).lines_for(self.model))

    def differences(self, case: Case, tree: fdt.Node | None = None) -> str:
        tree = tree or self.configured(*case.lines)
        nodes, paths = dict(tree.walk()), wiring.labels(tree)
        paths["uart"] = paths[f"uart{next(iter(UARTS[self.model]))}"]
        gpio = fdt.cell(nodes[paths["gpio"]].props["phandle"])
        found = []
        for place, value in case.values.items():
            path, _, prop = place.partition(":")
            label, slash, rest = path.partition("/")
            actual = nodes.get(paths.get(label, "") + slash + rest, fdt.Node("")).props.get(prop)
            wanted = None if value is None else value.encode() + b"\0" if isinstance(value, str) \
                else fdt.pack(*(gpio if item == "gpio" else int(item) for item in value))
            if actual != wanted:
                found.append(f"{place} is {actual!r}, expected {value}")
        if case.pins is not None:
            before = wiring.pins(self.tree)
            taken = {name: pins for name, pins in wiring.pins(tree).items()
                     if pins != before.get(name)}
            if taken != case.pins:
                found.append(f"the pins are {taken}, expected {case.pins}")
        return "".join(f"{case.title}: {line}\n" for line in found)


def _boards(folder: Path) -> list[Board]:
    include = kernels.get("6.12").headers.include
    additions = devicetree.compile_source(TREES / "pi-os.dtso", include, folder / "pi-os.dtbo")
    boards = []
    for model in (3, 4):
        file = folder / f"pi{model}.dtb"
        run("fdtoverlay", "-i", debian_tree(model), "-o", file, additions)
        boards += [Board(f"Debian's Pi {model}", debian_tree(model)),
                   Board(f"a Pi {model} like Raspberry Pi OS's", file)]
    boards.append(Board("a Pi 5 like Raspberry Pi OS's",
                        devicetree.compile_source(TREES / "pi5.dts", include, folder / "pi5.dtb")))
    if further := os.environ.get("OVERLAY_TREES"):
        if not (files := sorted(Path(further).glob("*.dtb"))):
            raise RigError(f"OVERLAY_TREES: no .dtb in {further}")
        boards += [Board(file.name, file) for file in files]
    return boards


def _parameters(board: Board) -> str:
    return "".join(board.differences(case) for case in PARAMETERS)


def _pins(board: Board) -> str:
    return "".join(board.differences(case) for case in _wirings(board.model, board.has_selects))


def _no_clash(board: Board) -> str:
    """With each other, or with what the tree has enabled"""
    tree = board.configured(*DEFAULTS.lines)
    ours = {pin for pins in _default_pins(board.model).values() for pin in pins}
    users = Counter(pin for pins in wiring.pins(tree).values() for pin in pins)
    found = "".join(f"GPIO {pin} has {users[pin]} users\n" for pin in ours if users[pin] != 1)
    if board.model == 3:
        found += board.differences(Case("UART0", [], {"uart0/bluetooth:status": "disabled"}), tree)
    return found


def _fdtoverlay(board: Board) -> str:
    with tempfile.TemporaryDirectory() as name:
        files = [Path(name, overlay) for overlay in DEFAULTS.lines_for(board.model)]
        for file in files:
            file.write_bytes(devicetree.compile_overlay(devicetree.OVERLAYS / f"{file.name}.dtso"))
            symbols = fdt.parse(file.read_bytes()).child("__symbols__").props.values()
            if any(path.endswith(b"/__overlay__\0") for path in symbols):
                return f"{file.name} has a label on __overlay__, which fdtoverlay 1.6 refuses\n"
        run("fdtoverlay", "-i", board.file, "-o", Path(name, "merged"), *files)
        return board.differences(Case("fdtoverlay", [], DEFAULTS.values,
                                      _default_pins(board.model)),
                                 fdt.parse(Path(name, "merged").read_bytes()))


def _own_selects(board: Board) -> str:
    """The user's overlay may come before ours, or after."""
    found = ""
    for theirs, lines, selects in (
            ("one-select", ["inficon-spot,no_rdy"], {8: "cs0"}),
            ("three-selects", ["inficon-spot,no_rdy", "epc100", "inficon-spot,cs=2,no_rdy"],
             {8: "cs0", 16: "cs1", 17: "cs2"})):
        case = Case(theirs, lines, {}, {"spi0": {**_bus(board.model, 0, 0)["spi0"], **selects}})
        steps = [str(TREES / theirs), *case.lines_for(board.model)]
        for order in (steps, steps[::-1]):
            found += board.differences(case, devicetree.configured(board.file, order))
    return found


def _refusals(board: Board) -> str:
    """What would land on other pins than the manual's"""
    lines = {3: ["odc1202", "odc1202-pi5", "inficon-spot,bus=1", "epc100,bus=3", "epc100-pi5"],
             4: ["odc1202-pi5", "odc1202,uart=1", "inficon-spot,bus=1", "inficon-spot-pi5"],
             5: ["odc1202", "odc1202-pi3", "inficon-spot", "epc100", "epc100-pi5,bus=4"]}
    found = ""
    for line in lines[board.model]:
        try:
            devicetree.configured(board.file, [line])
            found += f"{line} applies\n"
        except RigError:
            pass
    return found


def _e2_clashes(board: Board) -> str:
    """Two nodes of a kind under /e2-lines, and only when lines disagree"""
    found = ""
    for lines, expected in (
            (["part=ee03", "part=ee892,addr=1", "part=auto,bus=1,scl_pin=5,sda_pin=6"],
             "e2-0/scl@17 e2-0/sda@18 e2-0/sensor@0/ee03 e2-0/sensor@1/ee892 "
             "e2-1/scl@5 e2-1/sda@6 e2-1/sensor@0/auto"),
            (["part=ee08", "scl_pin=5,sda_pin=6"],
             "e2-0/scl@17 e2-0/scl@5 e2-0/sda@18 e2-0/sda@6 e2-0/sensor@0/ee08"),
            (["part=ee08", "part=ee871"],
             "e2-0/scl@17 e2-0/sda@18 e2-0/sensor@0/ee08 e2-0/sensor@0/ee871")):
        record = board.configured(*(f"epluse-e2,{line}" for line in lines)).child("e2-lines")
        leaves = " ".join(sorted(path[1:] for path, node in record.walk() if not node.children))
        if leaves != expected:
            found += f"{lines} leave {leaves}, expected {expected}\n"
    return found


def _released(board: Board) -> str:
    """Each released parameter gives the sensors' nodes what it gave them in 0.1.0."""
    def sensors(lines: list[str], folder: Path) -> dict[str, dict[str, bytes]]:
        return {path: {name: value for name, value in node.props.items() if name != "phandle"}
                for path, node in devicetree.configured(board.file, lines, folder).walk()
                if node.props.get("compatible", b"").startswith(
                    (b"inficon,", b"espros,", b"epluse,", b"micro-epsilon,"))}

    found = ""
    for line in ("inficon-spot,part=cds500d,cs=2,speed=0x100000,rdy_pin=021",
                 "inficon-spot,no_rdy=yes", "epc100,beams=8,bit_rate=500000,cs=0,speed=1000000",
                 "epluse-e2,part=ee07,temp_only,addr=3,bus=2,scl_pin=5,sda_pin=6,speed=500",
                 "odc1202,slope_factor=512,max_pixel=2048,adc_max=1023"):
        then, now = sensors([line], RELEASED), sensors([line], devicetree.OVERLAYS)
        if not now or now != then:
            found += f"{line} gives {now}, and gave {then}\n"
    return found


def check() -> list[Result]:
    def result(board: Board, title: str, test: Callable[[Board], str]) -> Result:
        try:
            findings = test(board)
        except RigError as error:
            findings = str(error)
        return clean(f"overlays on {board.name}: {title}", 0, findings)

    results = []
    with tempfile.TemporaryDirectory() as name:
        for board in _boards(Path(name)):
            results += [result(board, title, test) for title, test, applies in (
                ("the parameters set their properties", _parameters, True),
                ("each bus and UART takes its own pins, and no others", _pins, True),
                ("the default pins clash with nothing", _no_clash, True),
                ("fdtoverlay applies all four", _fdtoverlay, True),
                ("the user's chip selects stay", _own_selects, board.has_selects),
                ("another board's overlay or bus is refused", _refusals, True),
                ("E2 lines that clash leave a trace", _e2_clashes, True),
                ("the released parameters work as before", _released, board.model == 4),
            ) if applies]
    return results
