"""Refusing a state that this machine cannot hold, before it is allocated."""

from pathlib import Path

import psutil

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NEVER_REFUSED = 1 << 24


def memory_limit() -> int:
    """Half of the machine's memory, or of the container's where that is less, in bytes."""
    total = int(psutil.virtual_memory().total)
    for path in _CONTAINER_LIMITS:
        try:
            total = min(total, int(Path(path).read_text()))
        except (OSError, ValueError):  # no container, or "max"
            continue
    return total // 2


def check_memory(needed: int, what: str) -> None:
    if needed > _NEVER_REFUSED and needed > (limit := memory_limit()):
        raise ValueError(
            f"{what} would need {needed / 2**30:,.1f} GiB of memory; the limit is "
            f"{limit / 2**30:,.1f} GiB, half of what this machine has"
        )
