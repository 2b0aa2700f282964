# SPDX-License-Identifier: GPL-2.0-only
"""Runs the tests of this folder, and prints TAP. tools/testing/rig/sensorctl.py starts it."""

import fcntl
import socket
import struct
import sys
import unittest
from collections.abc import Iterator
from pathlib import Path

SIOCSIFFLAGS, IFF_UP = 0x8914, 1


def each_test(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for part in suite:
        yield from each_test(part) if isinstance(part, unittest.TestSuite) else [part]


def main() -> int:
    with socket.socket() as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))

    tests = [test for test in each_test(unittest.TestLoader().discover(str(Path(__file__).parent)))
             if not sys.argv[1:] or any(word in test.id() for word in sys.argv[1:])]
    failed = False
    for number, test in enumerate(tests, 1):
        result = unittest.TestResult()
        test.run(result)
        complaints = [text for _, text in (*result.errors, *result.failures, *result.skipped)]
        for line in "".join(complaints).splitlines():
            print(f"# {line}")
        failed |= bool(complaints)
        name = test.id().rpartition(".test_")[2].replace("_", " ")
        print(f"{'not ok' if complaints else 'ok'} {number} {name}", flush=True)
    print(f"1..{len(tests)}")
    return failed


if __name__ == "__main__":
    sys.exit(main())
