# SPDX-License-Identifier: GPL-2.0-only
"""The board's device tree: QEMU's own, the models, and the overlays that we ship."""

import functools
import shutil
import tempfile
from pathlib import Path

from . import dtparams, fdt, toolchain
from .host import TESTING, TOP, cached, digest, files_in, run

BOARD = TESTING / "board"
OVERLAYS = TOP / "dts-overlays"

# QEMU's only UART is free for a serdev device, since the console is on virtio.
# The pin group is there for an overlay to refer to.
BASE_EXTRAS = """
uart0: &{/pl011@9000000} { };
/ {
    uart3_gpio4: uart3-pins { };
};
&{/chosen} {
    /delete-property/ stdout-path;
    rng-seed = "a fixed seed, so that nothing waits for entropy and runs repeat";
};
"""


def compile_source(source: Path, include: Path, out: Path) -> Path:
    plain = out.with_suffix(".pre")
    run(f"{toolchain.cross_prefix('arm64')}cpp", "-nostdinc", "-undef", "-x", "assembler-with-cpp",
        "-I", include, "-o", plain, source)
    run("dtc", "-q", "-@", "-i", source.parent, "-I", "dts", "-O", "dtb", "-o", out, plain)
    return out


@functools.cache
def compile_overlay(source: Path) -> bytes:
    """As users compile it: with dtc alone."""
    with tempfile.NamedTemporaryFile() as out:
        run("dtc", "-q", "-@", "-I", "dts", "-O", "dtb", "-o", out.name, source)
        return out.read()


def configured(base: Path, lines: list[str], folder: Path = OVERLAYS) -> fdt.Node:
    """A tree after "dtoverlay=name,parameter..." lines, as a Raspberry Pi's firmware makes it."""
    tree = fdt.parse(base.read_bytes())
    for line in lines:
        name, *parameters = line.removeprefix("dtoverlay=").split(",")
        dtparams.apply(tree, fdt.parse(compile_overlay(folder / f"{name}.dtso")), parameters)
    return tree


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
        base = compile_source(source, include, folder / "base.dtb")
        (folder / "board.dtb").write_bytes(fdt.flatten(configured(base, lines)))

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

    # No pin of the models is multiplexed, so a device would wait for its pins for ever. Their
    # SPI bus has chip selects of its own. What a test puts under /soc is a real controller.
    tree = fdt.parse(board.read_bytes())
    for path, node in tree.walk():
        if not path.startswith("/soc/"):
            node.props = {name: value for name, value in node.props.items()
                          if not name.startswith("pinctrl-") and name != "cs-gpio"}
    board.write_bytes(fdt.flatten(tree))
    return board
