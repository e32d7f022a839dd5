"""A process that has imported OrdWatch and loaded its kernels, and runs each command in a fork.

That spares hundreds of commands the seconds of a start. Each is a real process all the same.
It reads one JSON order from each line of its input, and answers with the process's id.
"""

import importlib
import json
import os
import pkgutil
import runpy
import signal
import sys
import traceback
from pathlib import Path


def warm_up():
    import ordwatch_server
    from ordwatch.pipeline.pipeline import compile_kernels

    for module in pkgutil.walk_packages(ordwatch_server.__path__, "ordwatch_server."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    compile_kernels()


def command(order):
    """Returns the exit status."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for number, path in enumerate(order["outputs"], 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), number)
    os.environ.clear()
    os.environ.update(order["env"])
    os.chdir(order["cwd"])
    sys.argv[1:] = order["arguments"]
    try:
        runpy.run_module("ordwatch_server", run_name="__main__", alter_sys=True)
    except SystemExit as ending:
        return ending.code or 0
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
    return 1


def keep(order):
    """Start the command, and write down how it ends."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if not (pid := os.fork()):
        os._exit(command(order))
    print(pid, flush=True)
    Path(order["status"]).write_text(f"{os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])}\n")
    os._exit(0)


if __name__ == "__main__":
    warm_up()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for line in sys.stdin:
        if not os.fork():
            keep(json.loads(line))
