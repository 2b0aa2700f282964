# SPDX-License-Identifier: GPL-2.0-only
"""The guest's root file system, as archives that the kernel unpacks one after another."""

import functools
import lzma
import re
import shutil
import stat
from pathlib import Path
from typing import BinaryIO

from . import debian, programs
from .host import TESTING, TOP, RigError, cached, digest, files_in, run
from .kernels import Kernel

PACKAGES = ["busybox", "dash", "gpiod", "iiod", "kmod", "libiio-utils", "udev"]
PROGRAMS = ["bin/busybox", "bin/dash", "bin/kmod", "bin/udevadm", "usr/bin/gpio*",
            "usr/bin/iio_*", "usr/sbin/iiod"]
UDEV_RULES = ["50-udev-default.rules", "60-serial.rules", "80-drivers.rules"]
LINKS = {"usr": ".", "sbin": "bin", "bin/sh": "dash", "bin/systemd-udevd": "udevadm",
         **{f"bin/{name}": "kmod"
            for name in ("depmod", "insmod", "lsmod", "modinfo", "modprobe", "rmmod")}}
PASSWD = "root:x:0:0::/root:/bin/sh\n"
# Those that the udev rules name
GROUPS = "tty disk lp kmem dialout cdrom tape audio video input render kvm sgx iio".split()
GROUP = "root:x:0:\n" + "".join(f"{name}:x:{100 + at}:\n" for at, name in enumerate(GROUPS))


class Cpio:
    """Writes the kernel's "newc" archive format. Everything belongs to root."""

    def __init__(self, out: BinaryIO) -> None:
        self.out = out
        self.folders = {""}

    def entry(self, name: str, mode: int, data: bytes = b"",
              device: tuple[int, int] = (0, 0)) -> None:
        self.folder(name.rpartition("/")[0])
        path = name.encode() + b"\0"
        fields = (0, mode, 0, 0, 1, 0, len(data), 0, 0, *device, len(path), 0)
        for part in (b"070701" + b"".join(b"%08X" % field for field in fields) + path, data):
            self.out.write(part)
            self.out.write(bytes(-len(part) % 4))

    def folder(self, name: str, mode: int = 0o755) -> None:
        if name not in self.folders:
            self.folders.add(name)
            self.entry(name, stat.S_IFDIR | mode)

    def text(self, name: str, text: str) -> None:
        self.entry(name, stat.S_IFREG | 0o644, text.encode())

    def link(self, name: str, target: str) -> None:
        self.entry(name, stat.S_IFLNK | 0o777, target.encode())

    def copy(self, name: str, file: Path) -> None:
        mode = 0o755 if file.stat().st_mode & 0o100 else 0o644
        self.entry(name, stat.S_IFREG | mode, file.read_bytes())


def _libraries(root: Path, binaries: list[Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    pending = list(binaries)
    while pending:
        dynamic = run("aarch64-linux-gnu-readelf", "-d", pending.pop())
        for name in set(re.findall(r"Shared library: \[(.*)\]", dynamic)) - set(found):
            found[name] = next(file for folder in ("lib", "usr/lib")
                               for file in root.glob(f"{folder}/aarch64-linux-gnu/**/{name}"))
            pending.append(found[name])
    return found


@functools.cache
def userland() -> Path:
    """Debian's programs, with only the libraries that they load."""
    archive = debian.Archive("arm64")
    packages = archive.closure(PACKAGES)

    def fill(folder: Path) -> None:
        root = folder / "root"
        root.mkdir()
        archive.extract([name for name in packages if "perl" not in name], root)
        binaries = [file for pattern in PROGRAMS for file in root.glob(pattern)]
        with open(folder / "userland.cpio", "wb") as out:
            cpio = Cpio(out)
            for name in ("proc", "sys", "run", "root", "mnt", "var/run", "rig/out"):
                cpio.folder(name)
            cpio.folder("tmp", 0o1777)
            cpio.entry("dev/console", stat.S_IFCHR | 0o600, device=(5, 1))
            for file in binaries:
                cpio.copy(f"bin/{file.name}", file)
            for name, file in _libraries(root, binaries).items():
                cpio.copy(f"lib/{name}", file)
            for name in UDEV_RULES:
                cpio.copy(f"lib/udev/rules.d/{name}", root / "lib/udev/rules.d" / name)
            for name, target in LINKS.items():
                cpio.link(name, target)
            cpio.text("etc/passwd", PASSWD)
            cpio.text("etc/group", GROUP)
            cpio.text("etc/hosts", "127.0.0.1 localhost\n")
        shutil.rmtree(root)

    key = digest(*packages, *PROGRAMS, *UDEV_RULES, str(LINKS), PASSWD, GROUP)
    return cached("userland", key, "Fetching the guest's programs", fill) / "userland.cpio"


def _module_data(file: Path) -> bytes:
    return lzma.decompress(file.read_bytes()) if file.suffix == ".xz" else file.read_bytes()


def _module_name(name: str) -> str:
    return name.partition(".")[0].replace("-", "_")


def _dependencies(module: bytes) -> list[str]:
    found = re.search(rb"\0depends=([^\0]*)", module)
    return [_module_name(name) for name in found[1].decode().split(",") if name] if found else []


@functools.cache
def _module_index(kernel: Kernel) -> dict[str, Path]:
    return {_module_name(Path(line).name): kernel.modules / line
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
            (home / file.name.removesuffix(".xz")).write_bytes(data)
            pending += _dependencies(data)
    (home / "modules.order").touch()
    for file in kernel.modules.glob("modules.builtin*"):
        shutil.copy(file, home)
    if complaints := run("depmod", "-b", folder, kernel.modules.name):
        raise RigError(complaints)
    for file in sorted(home.iterdir()):
        cpio.copy(str(file.relative_to(folder)), file)


def build(kernel: Kernel, modules: list[Path], files: dict[str, Path], command: str | None,
          only: list[str] | None, folder: Path) -> Path:
    """files maps paths in the guest to files here. only leaves out other drivers' tests."""
    image = folder / "initramfs.cpio"
    shutil.copyfile(userland(), image)
    with open(image, "ab") as out:
        cpio = Cpio(out)
        cpio.copy("init", TESTING / "board/init")
        _add_modules(cpio, kernel, modules, folder)
        cpio.text("rig/models", "".join(f"{file.stem}\n" for file in modules
                                        if file.name.startswith("sim-")))
        scripts = sorted(file for file in TESTING.glob("guest/*") if not file.suffix)
        for file in programs.build(only) + scripts:
            cpio.copy(f"bin/{file.name}", file)
        for file in sorted(TOP.glob("tools/udev/*")):
            cpio.copy(f"lib/udev/{'rules.d/' if file.suffix == '.rules' else ''}{file.name}", file)
        for file in files_in(TESTING / "selftests", TESTING / "bench"):
            if file.suffix not in (".c", ".h", ".dtso") and programs.belongs(file, only):
                cpio.copy(f"tests/{file.relative_to(TESTING)}", file)
        for name, file in files.items():
            cpio.copy(name, file)
        if command is not None:
            cpio.text("rig/command", command + "\n")
        cpio.entry("TRAILER!!!", 0)
    return image
