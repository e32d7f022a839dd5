"""How a command ends: promptly on Ctrl-C, and with one message on a user's mistake."""

import contextlib
import gc
import io
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import NoReturn

_GRACE_SECONDS = 1.4
INTERRUPTED = 130


def run(work: Callable[[threading.Event], None], status_if_stopped: int = 0) -> NoReturn:
    """Run ``work`` until it returns or a signal sets its event, then end the process.

    It runs in a thread because neither the compiler nor liblsl can be interrupted.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    stop = threading.Event()
    signalled: list[int] = []
    status: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signalled.append(number))

    def guarded() -> None:
        gc.disable()  # imports leave no garbage, and looking for it slows the start
        from ordwatch.errors import InputError

        gc.freeze()
        gc.enable()
        try:
            work(stop)
            status.append(0)
        except KeyboardInterrupt:
            pass
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            status.append(1)
        except Exception:
            traceback.print_exc()
            status.append(1)

    thread = threading.Thread(target=guarded, name="command", daemon=True)
    thread.start()
    while thread.is_alive() and not signalled:
        time.sleep(0.05)
    stop.set()
    thread.join(_GRACE_SECONDS)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status[0] if status else status_if_stopped)
