"""The clocks by which live data are aged and dated."""

import sys
import time

# These go on while the machine is suspended, as time.monotonic does on Windows alone.
_STEADY = getattr(time, "CLOCK_BOOTTIME", None)
if sys.platform == "darwin":
    _STEADY = time.CLOCK_MONOTONIC


class Clock:
    def now(self) -> float:
        """Seconds that never step, and that count a suspension."""
        if sys.platform != "win32" and _STEADY is not None:
            return time.clock_gettime(_STEADY)
        return time.monotonic()

    def unix(self) -> float:
        return time.time()
