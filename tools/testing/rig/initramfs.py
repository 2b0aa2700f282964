# SPDX-License-Identifier: GPL-2.0-only
"""The guest's root file system, as archives that the kernel unpacks one after another."""

import functools
import lzma
import re
import shutil
from pathlib import Path

from . import programs, userland
from .cpio import Cpio
from .host import TESTING, TOP, RigError, files_in, run
from .kernels import Kernel

SIGNATURE_MARK = b"~Module signature appended~\n"


def _module_data(file: Path) -> bytes:
    """Without its signature: checking those takes a tenth of a boot."""
    data = lzma.decompress(file.read_bytes()) if file.suffix == ".xz" else file.read_bytes()
    if not data.endswith(SIGNATURE_MARK):
        return data
    data = data.removesuffix(SIGNATURE_MARK)
    return data[:-12 - int.from_bytes(data[-4:], "big")]


def _module_name(name: str) -> str:
    return name.partition(".")[0].replace("-", "_")


def _dependencies(module: bytes) -> list[str]:
    found = re.search(rb"\0depends=([^\0]*)", module)
    return [_module_name(name) for name in found[1].decode().split(",") if name] if found else []


@functools.cache
def _module_index(kernel: Kernel) -> dict[str, Path]:
    return {_module_name(Path(line).name): (kernel.modules / line).with_suffix(".ko")
            for line in (kernel.modules / "modules.order").read_text().split()}


def _add_modules(cpio: Cpio, kernel: Kernel, ours: list[Path], folder: Path) -> None:
    """Ours, the listed ones of the kernel's, and what they depend on."""
    home = folder / "lib/modules" / kernel.modules.name
    home.mkdir(parents=True)
    index = {**_module_index(kernel), **{_module_name(file.name): file for file in ours}}
    listed = re.findall(r"^[\w-]+", (TESTING / "board/modules.list").read_text(), re.MULTILINE)
    pending = [_module_name(name) for name in [*listed, *(file.name for file in ours)]]
    while pending:
        if file := index.pop(pending.pop(), None):
            data = _module_data(file if file.exists() else file.with_suffix(".ko.xz"))
            # Renamed, its type information is not parsed, and then neither is the kernel's.
            (home / file.name.removesuffix(".xz")).write_bytes(
                data.replace(b"\0.BTF\0", b"\0.btf\0"))
            pending += _dependencies(data)
    (home / "modules.order").touch()
    for file in kernel.modules.glob("modules.builtin*"):
        shutil.copy(file, home)
    if complaints := run("depmod", "-b", folder, kernel.modules.name):
        raise RigError(complaints)
    for file in sorted(home.iterdir()):
        cpio.copy(str(file.relative_to(folder)), file)


def build(kernel: Kernel, modules: list[Path], files: dict[str, Path], command: str | None,
          only: list[str] | None, turns: tuple[str, ...], packages: tuple[str, ...],
          folder: Path) -> Path:
    """files maps paths in the guest to files here. The others are as in board.Boot."""
    image = folder / "initramfs.cpio"
    arch = kernel.headers.arch
    shutil.copyfile(userland.base(arch), image)
    with open(image, "ab") as out:
        if packages:
            out.write(userland.further(arch, packages).read_bytes())
        cpio = Cpio(out)
        cpio.copy("init", TESTING / "board/init")
        _add_modules(cpio, kernel, modules, folder)
        cpio.text("rig/models", "".join(f"{file.stem}\n" for file in modules
                                        if file.name.startswith("sim-") and
                                        file.stem.removeprefix("sim-") not in turns))
        cpio.text("rig/turns", "".join(f"{group}\n" for group in turns))
        scripts = sorted(file for file in TESTING.glob("guest/*") if not file.suffix)
        for file in programs.build(only, arch) + scripts:
            cpio.copy(f"bin/{file.name}", file)
        for file in sorted(TOP.glob("tools/udev/*")):
            cpio.copy(f"lib/udev/{'rules.d/' if file.suffix == '.rules' else ''}{file.name}", file)
        for file in sorted(TOP.glob("tools/systemd/*")):
            cpio.copy(f"tests/systemd/{file.name}", file)
        for file in files_in(TESTING / "selftests", TESTING / "bench"):
            if file.suffix not in (".c", ".h", ".dtso") and programs.belongs(file, only):
                cpio.copy(f"tests/{file.relative_to(TESTING)}", file)
                for page in re.findall(r"\bfollow_page ([a-z][\w-]*)", file.read_text()):
                    cpio.copy(f"tests/Documentation/{page}.rst", TOP / f"Documentation/{page}.rst")
        for name, file in files.items():
            cpio.copy(name, file)
        if command is not None:
            cpio.text("rig/command", command + "\n")
        cpio.entry("TRAILER!!!", 0)
    return image
