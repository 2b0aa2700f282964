# SPDX-License-Identifier: GPL-2.0-only
"""The board's device tree: QEMU's own, the models, and the overlays that we ship."""

import shutil
from pathlib import Path

from . import dtparams, fdt
from .host import TESTING, TOP, cached, digest, files_in, run

BOARD = TESTING / "board"
OVERLAYS = TOP / "dts-overlays"

# QEMU's only UART is free for a serdev device, since the console is on virtio.
# The pin groups are there for the overlays to refer to.
BASE_EXTRAS = """
uart0: &{/pl011@9000000} { };
/ {
    spi0_gpio7: spi0-pins { };
    uart3_gpio4: uart3-pins { };
};
&{/chosen} {
    /delete-property/ stdout-path;
    rng-seed = "a fixed seed, so that nothing waits for entropy and runs repeat";
};
"""


def compile_source(source: Path, include: Path, out: Path) -> Path:
    plain = out.with_suffix(".pre")
    run("aarch64-linux-gnu-cpp", "-nostdinc", "-undef", "-x", "assembler-with-cpp",
        "-I", include, "-o", plain, source)
    run("dtc", "-q", "-@", "-I", "dts", "-O", "dtb", "-o", out, plain)
    return out


def apply_config(base: Path, lines: list[str], out: Path) -> None:
    """Apply "dtoverlay=name,parameter..." lines to a tree, as a Raspberry Pi's firmware does."""
    overlays = []
    for number, line in enumerate(lines):
        name, *parameters = line.removeprefix("dtoverlay=").split(",")
        dtbo = out.with_suffix(f".{number}.dtbo")
        run("dtc", "-q", "-@", "-I", "dts", "-O", "dtb", "-o", dtbo, OVERLAYS / f"{name}.dtso")
        overlay = fdt.parse(dtbo.read_bytes())
        dtparams.apply(overlay, parameters)
        dtbo.write_bytes(fdt.flatten(overlay))
        overlays.append(dtbo)
    run("fdtoverlay", "-i", base, "-o", out, *overlays)


def _default_board(machine: list[str], include: Path) -> Path:
    models = sorted(BOARD.glob("*.dtsi"))
    lines = [line for line in (BOARD / "config.txt").read_text().splitlines()
             if line.startswith("dtoverlay=")]

    def fill(folder: Path) -> None:
        run(*machine, "-M", f"dumpdtb={folder}/virt.dtb")
        source = folder / "base.dts"
        source.write_text(run("dtc", "-q", "-I", "dtb", "-O", "dts", folder / "virt.dtb") +
                          BASE_EXTRAS + "".join(f'#include "{file}"\n' for file in models))
        (folder / "virt.dtb").unlink()
        apply_config(compile_source(source, include, folder / "base.dtb"), lines,
                     folder / "board.dtb")

    key = digest(*machine, *lines, *models, *files_in(OVERLAYS), Path(__file__),
                 Path(dtparams.__file__))
    return cached("device-tree", key, "", fill) / "board.dtb"


def build(machine: list[str], include: Path, overlays: list[Path], folder: Path) -> Path:
    """The default board with overlays, compiled or not, applied in order."""
    board = folder / "board.dtb"
    shutil.copy(_default_board(machine, include), board)
    for number, file in enumerate(overlays):
        if file.suffix in (".dtso", ".dts"):
            file = compile_source(file, include, folder / f"{number}.dtbo")
        run("fdtoverlay", "-i", board, "-o", board, file)

    # No pin of this board is multiplexed, so a device would wait for its pins for ever.
    tree = fdt.parse(board.read_bytes())
    for _, node in tree.walk():
        node.props = {name: value for name, value in node.props.items()
                      if not name.startswith("pinctrl-")}
    board.write_bytes(fdt.flatten(tree))
    return board
