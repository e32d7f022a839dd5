"""Timing, and what it ran on."""

import contextlib
import os
import platform
import re
import timeit
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path


def describe_hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        f"{found[1] if found else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, numba {version('numba')}"
    )


def fastest(work: Callable[[], object], rounds: int = 5) -> float:
    """Seconds. The fastest round is the one least disturbed by other programs."""
    return min(timeit.repeat(work, number=1, repeat=rounds))


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
