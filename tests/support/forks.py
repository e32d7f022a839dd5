"""Starting a command as a fork of ``template.py``."""

import contextlib
import functools
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

_READ_LATE = {"PYTHONPATH", "LSLAPICFG"}  # the first chooses the template; liblsl reads the second
_ordering = threading.Lock()


def can_fork(options):
    """A test that changes more than these gets a process that starts from nothing."""
    changed = dict(options.get("env") or os.environ).items() ^ os.environ.items()
    names = {name for name, _ in changed} - {"PYTEST_CURRENT_TEST"}
    return sys.platform == "linux" and options.keys() <= {"env", "cwd"} and names <= _READ_LATE


@functools.cache
def _template(python_path):
    command = [sys.executable, "-P", Path(__file__).with_name("template.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": python_path}, **pipes)


class Fork:
    """As much of ``subprocess.Popen`` as the tests use."""

    def __init__(self, arguments, stdout, stderr, env=None, cwd=None):
        self._status, env = stdout.with_name("status"), dict(env or os.environ)
        self._status.touch()
        order = {"arguments": arguments, "env": env, "cwd": cwd or Path.cwd()}
        order |= {"outputs": [stdout, stderr], "status": self._status}
        with _ordering:
            template = _template(env.get("PYTHONPATH", ""))
            template.stdin.write(json.dumps(order, default=str).encode() + b"\n")
            template.stdin.flush()
            self.pid, self.returncode = int(template.stdout.readline()), None

    def poll(self):
        if self.returncode is None and (status := self._status.read_text()):
            self.returncode = int(status)
        return self.returncode

    def wait(self, timeout=float("inf")):
        deadline = time.monotonic() + timeout
        while self.poll() is None:
            assert time.monotonic() < deadline, "the process did not end"
            time.sleep(0.01)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)
