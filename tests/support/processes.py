"""Running the real commands."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
from websockets.sync.client import connect

from support.forks import Fork, can_fork

ORDWATCH = (sys.executable, "-m", "ordwatch_server")
PATIENCE = int(os.getenv("ORDWATCH_TEST_PATIENCE", "90"))  # seconds; it only bounds a failure


def wait_for(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return result


def run(*arguments, **options):
    command = [*ORDWATCH, *map(str, arguments)]
    if not can_fork(options):
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    with tempfile.TemporaryDirectory() as folder:
        for path in (outputs := [Path(folder, name) for name in ("stdout", "stderr")]):
            path.touch()
        fork = Fork(command[len(ORDWATCH) :], *outputs, **options)
        try:
            fork.wait(PATIENCE)
        finally:
            fork.kill()
        return subprocess.CompletedProcess(command, fork.wait(), *map(Path.read_text, outputs))


class Process:
    def __init__(self, *arguments, command=ORDWATCH, **options):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "output")
        words = list(map(str, arguments))
        with self._log.open("w") as log:
            if command == ORDWATCH and can_fork(options):
                self.popen = Fork(words, self._log, self._log, **options)
            else:
                options = {"stdout": log, "stderr": log, **options}
                self.popen = subprocess.Popen([*command, *words], **options)

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def wait_for_output(self, pattern):
        wait_for(lambda: re.search(pattern, self.output) or self.popen.poll() is not None)
        found = re.search(pattern, self.output)
        assert found, self.output
        return found

    def interrupt(self):
        self.popen.send_signal(signal.SIGINT)
        return self.popen.wait(PATIENCE)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def close(self):
        """An error in any of the process's threads fails the test."""
        self.kill()
        output = self.output
        self._folder.cleanup()
        assert "Traceback" not in output, output


class Server(Process):
    def wait_until_up(self):
        self.url, port = self.wait_for_output(r"(https?://[\d.]+:(\d+))/").groups()
        self.port = int(port)
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        return self

    def get(self, path, **parameters):
        return self.http.get(f"/api/v1/{path}", params=parameters).raise_for_status().json()

    def streams(self, name):
        return [stream for stream in self.get("streams") if stream["name"] == name]

    def stream(self, name, **fields):
        """Wait for a stream of this name that has these fields."""
        matches = lambda stream: fields.items() <= stream.items()  # noqa: E731
        return wait_for(lambda: next(filter(matches, self.streams(name)), None))

    def events(self, stream, *types):
        return self.get(f"streams/{stream['id']}/events", trial_type=types, after=0, limit=10_000)

    def alarms(self, kind=None):
        return [each for each in self.get("alarms")["alarms"] if kind in (None, each["kind"])]

    def alarm(self, text):
        """Wait for an alarm whose message holds this text."""
        return wait_for(lambda: next((a for a in self.alarms() if text in a["message"]), None))

    def acknowledge(self, alarm):
        self.http.post(f"/api/v1/alarms/{alarm['id']}/acknowledge").raise_for_status()

    def change(self, stream, **settings):
        return self.http.patch(f"/api/v1/streams/{stream['id']}/settings", json=settings)

    def choose(self, name):
        stream = self.stream(name)
        return self.http.put(f"/api/v1/streams/{stream['id']}/monitor").raise_for_status().json()

    def socket(self, stream, query="", **options):
        address = f"ws://127.0.0.1:{self.port}/api/v1/streams/{stream['id']}/live{query}"
        return connect(address, proxy=None, **{"max_size": None, "max_queue": None, **options})


def receive(socket, until):
    """The JSON messages up to the first for which ``until`` holds."""
    messages, deadline = [], time.monotonic() + PATIENCE
    while not (messages and until(messages[-1])):
        data = socket.recv(max(0, deadline - time.monotonic()))
        if isinstance(data, str):
            messages.append(json.loads(data))
    return messages


def receive_waiting(socket):
    """The JSON messages that have already arrived."""
    messages = []
    with contextlib.suppress(TimeoutError):
        while True:
            messages.append(json.loads(socket.recv(0.05)))
    return messages


def of_type(messages, kind):
    return [message for message in messages if message["type"] == kind]


def has_seen(count):
    return lambda message: message["type"] == "status" and message["samples"] >= count
