# SPDX-License-Identifier: GPL-2.0-only
"""Boots the board under QEMU."""

import re
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from . import devicetree, initramfs, kernels, modules, ports, toolchain
from .host import TESTING, RigError, own_core, run as run_on_host

# For each architecture: QEMU's package, and its command
MACHINES = {
    "arm64": ("qemu-system-arm", "qemu-system-aarch64 -M virt,dtb-randomness=off -cpu cortex-a53"),
    "armhf": ("qemu-system-arm",
              "qemu-system-arm -M virt,dtb-randomness=off,highmem=off -cpu cortex-a15"),
    "amd64": ("qemu-system-x86", "qemu-system-x86_64 -M pc"),
}
QEMU_ARGS = ["-nodefaults", "-nic", "none", "-display", "none", "-no-reboot", "-seed", "1"]
KERNEL_ARGS = [
    "console=hvc0", "loglevel=5", "panic=-1", "oops=panic", "printk.devkmsg=on", "nokaslr",
    "suspend.pm_test_delay=0", "kunit.enable=1",
    # With fixed addresses QEMU translates a program once, and not on each start.
    "norandmaps",
    # What only makes the boot slower
    "cryptomgr.notests", "audit=0", "lsm=capability", "init_on_alloc=0", "cma=0",
    "initcall_blacklist=init_kprobe_trace,init_blk_tracer,trace_eval_init,init_ima,init_evm,"
    "jent_mod_init,init_encrypted,bpf_tcp_ca_kfunc_init,"
    "load_system_certificate_list",
]
CONTROLLERS = ("bcm2835", "bcm2835aux", "dw", "omap2-mcspi")
# The others need a device tree, except in the tests that name x86-64.
PC_DRIVERS = ["if2004"]
# Machine check, bad page, oops, warning, soft lockup
BAD_TAINTS = 1 << 4 | 1 << 5 | 1 << 7 | 1 << 9 | 1 << 14
KERNEL_REPORT = re.compile(
    r"^(\[[ \d.]+\] )?(-+\[ cut here|WARNING:|BUG:|kernel BUG|UBSAN:|Internal error|Unable to "
    r"handle|Kernel panic|INFO: task|INFO: trying to register|rcu: INFO|Call trace:|"
    r"Out of memory|kmemleak: \d+ new)", re.MULTILINE)


@dataclass
class Boot:
    """What to boot, and what to run. With no command the guest gives a shell."""

    kernel: str = "6.12"
    command: str | None = None
    files: dict[str, Path] = field(default_factory=dict)
    overlays: list[Path] = field(default_factory=list)
    realtime: bool = False
    qemu: list[str] = field(default_factory=list)
    timeout_s: float = 3600
    # Leave out the other drivers and their models
    only: list[str] | None = None
    # In place of the drivers built from this checkout
    drivers: list[Path] | None = None
    # Of Debian 13, for the guest
    packages: tuple[str, ...] = ()
    # The real SPI controller that the model behaves as
    controller: str = ""
    # Drivers that are off the board, with their models, until run-scripts brings them
    turns: tuple[str, ...] = ()
    # QEMU's own serial ports, whose cables lead back into the guest
    ports: tuple[str, ...] = ()
    # More words for the kernel's command line
    append: tuple[str, ...] = ()


@dataclass
class Outcome:
    """problem is empty unless the board itself failed; files is the guest's /rig/out."""

    status: int
    problem: str
    files: dict[str, bytes]


Sink = Callable[[bytes], object]


class Enough(Exception):
    """A sink raises this to switch the board off."""


def _qemu(arch: str) -> list[str]:
    package, command = MACHINES[arch]
    root = toolchain.tools(package)
    return [f"{root}/usr/bin/{command.split()[0]}", *command.split()[1:], *QEMU_ARGS,
            "-L", f"{root}/usr/share/seabios"]


def _firmware(boot: Boot, kernel: kernels.Kernel, folder: Path) -> list[str]:
    """QEMU's arguments for the board's description, and for the bus that its ports are on."""
    if kernel.headers.arch == "amd64":
        run_on_host("iasl", "-p", folder / "board", TESTING / "board/pc.asl")
        return ["-acpitable", f"file={folder}/board.aml",
                "-device", "virtio-serial-pci,max_ports=8"]
    cpus = [boot.qemu[at:at + 2] for at, word in enumerate(boot.qemu) if word == "-smp"]
    machine = _qemu(kernel.headers.arch) + (cpus[-1] if cpus else [])
    dtb = devicetree.build(machine, kernel.headers.include, boot.overlays, folder)
    # The guest spins until a line of its log is out, so that must not wait for another thread.
    return ["-dtb", str(dtb), "-global", "virtio-mmio.ioeventfd=off",
            "-device", "virtio-serial-device,max_ports=8"]


def _command_line(boot: Boot, folder: Path) -> list[str]:
    kernel = kernels.get(boot.kernel)
    only = boot.only or (PC_DRIVERS if kernel.headers.arch == "amd64" else None)
    if boot.drivers is None:
        parts = modules.for_board(kernel.headers, only)
    else:
        parts = modules.models(kernel.headers, modules.drivers())
    built = [file for part in parts for file in part.glob("*.ko")] + (boot.drivers or [])
    initrd = initramfs.build(kernel, sorted(built), boot.files, boot.command, only, boot.turns,
                             boot.packages, folder)
    args = [*KERNEL_ARGS, *boot.append]
    if boot.controller:
        args.append(f"sim_core.spi_controller={boot.controller}")

    # KASAN and kmemleak take their time for each page.
    memory = "512M" if boot.kernel == "debug" else "1G"
    words = [*_qemu(kernel.headers.arch), "-m", memory, "-rtc", "base=2026-01-01,clock=vm",
             "-kernel", str(kernel.image), "-initrd", str(initrd), "-append", " ".join(args),
             *_firmware(boot, kernel, folder)]
    for name in ("console", "stdout", "stderr", "result"):
        (folder / name).touch()
        words += ["-chardev", f"file,id={name},path={folder / name}",
                  "-device", f"virtconsole,chardev={name}"]
    if boot.command is None:
        words += ["-chardev", "stdio,id=shell,signal=off", "-device", "virtconsole,chardev=shell"]
    if not boot.realtime:
        # A shell's idle time is not skipped: its user lives in real time.
        words += ["-icount", f"shift=0,sleep={'on' if boot.command is None else 'off'}"]
    return words + ports.qemu_args(boot.ports, folder) + boot.qemu


def _follow(qemu: "subprocess.Popen[bytes]", folder: Path, deadline: float,
            stdout: Sink, stderr: Sink) -> bool:
    """Pass on the guest's output until QEMU ends. False if the deadline came first."""
    with open(folder / "stdout", "rb") as out, open(folder / "stderr", "rb") as err:
        while time.monotonic() < deadline:
            over = qemu.poll() is not None
            for file, sink in ((out, stdout), (err, stderr)):
                if data := file.read():
                    sink(data)
            if over:
                return True
            time.sleep(0.05)
    return False


def _results(archive: Path) -> dict[str, bytes]:
    try:
        with tarfile.open(archive) as tar:
            return {member.name.removeprefix("./"): file.read() for member in tar
                    if (file := tar.extractfile(member))}
    except tarfile.TarError:
        return {}


def run(boot: Boot, stdout: Sink, stderr: Sink) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="industrial-sensors-") as name:
        folder = Path(name)
        words = _command_line(boot, folder)
        shell = boot.command is None
        # With -icount only one of QEMU's threads runs at a time, and each wake-up of the guest
        # goes through two of them. On one core that takes a quarter less time.
        with own_core() as pinned, open(folder / "qemu", "wb") as log, subprocess.Popen(
                words if boot.realtime else pinned + words,
                stdin=None if shell else subprocess.DEVNULL,
                stdout=None if shell else log, stderr=log) as qemu:
            try:
                deadline = float("inf") if shell else time.monotonic() + boot.timeout_s
                in_time = _follow(qemu, folder, deadline, stdout, stderr)
            except Enough:
                return Outcome(0, "", {})
            finally:
                qemu.kill()
        if in_time and qemu.returncode:
            raise RigError(f"QEMU failed:\n{(folder / 'qemu').read_text()}")
        console = (folder / "console").read_text(errors="replace")
        files = _results(folder / "result")

    tail = "\n".join(console.splitlines()[-40:])
    if report := KERNEL_REPORT.search(console):
        lines = console[report.start():].splitlines()
        problem = "The kernel reported a problem:\n" + "\n".join(lines[:200])
    elif not in_time:
        problem = f"The board was stopped after {boot.timeout_s:.0f} s.\n{tail}"
    elif "tainted" not in files:
        problem = f"The board went down before the command had ended.\n{tail}"
    elif int(files["tainted"]) & BAD_TAINTS:
        problem = f"The kernel reported a problem (taint {int(files['tainted']):#x}).\n{tail}"
    else:
        problem = ""
    return Outcome(int(files.get("status", 0)), problem, files)


def show(boot: Boot) -> int:
    """Run with the guest's output as our own, and return the status to exit with."""
    def sink(number: int) -> Sink:
        def write(data: bytes) -> None:
            with open(number, "wb", closefd=False) as stream:
                stream.write(data)
        return write

    outcome = run(boot, sink(1), sink(2))
    if outcome.problem:
        raise RigError(outcome.problem)
    return outcome.status
