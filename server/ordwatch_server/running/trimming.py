"""Giving freed memory back to the system.

glibc keeps what a program frees. A server would stay for days at the size of its worst moment, such
as a stalled client, a slow disk or a large export.
"""

import ctypes
import sys
import threading

_SECONDS = 5.0


def keep_trimmed(stop: threading.Event) -> None:
    """Trim the heap now and then, until ``stop`` is set. Other C libraries need no such help."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

    def repeat() -> None:
        while trim and not stop.wait(_SECONDS):
            trim(ctypes.c_size_t(0))

    threading.Thread(target=repeat, name="heap", daemon=True).start()
