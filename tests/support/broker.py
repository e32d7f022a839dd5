"""A real nats-server on loopback."""

import socket
import sysconfig
from pathlib import Path

from support.processes import Process

NATS_SERVER = Path(sysconfig.get_path("scripts"), "nats-server")


class Broker:
    def __init__(self, folder, *options):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.folder, self._options, self.url = folder, options, f"nats://127.0.0.1:{self.port}"
        self.start()

    def start(self):
        words = "-a", "127.0.0.1", "-p", self.port, "-js", "-sd", self.folder, *self._options
        self.process = Process(*words, command=[NATS_SERVER])
        self.process.wait_for_output("Server is ready")

    def close(self):
        self.process.kill()
