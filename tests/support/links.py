"""Links on loopback that behave like worse ones: a slow one, and one to another machine."""

import contextlib
import os
import re
import socket
import threading
import time
from pathlib import Path

import pylsl


class Proxy:
    """Forwards TCP to a port. All its connections share ``pace`` bytes a second on the way back."""

    def __init__(self, port, pace=None):
        self.pace, self._target, self._sockets = pace, port, []
        self._turn, self._listener = threading.Lock(), socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", self._target))
                self._sockets += [near, far]
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, target, is_paced):
        with contextlib.suppress(OSError):
            while data := source.recv(4096):
                if is_paced and (pace := self.pace):
                    with self._turn:
                        time.sleep(len(data) / pace)
                    time.sleep(0)  # another connection's turn
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def close(self):
        for each in (self._listener, *self._sockets):
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()


def distant_environment(folder):
    """For a server that sees this process's outlets only through a Relay; and its first port."""
    text = Path(os.environ["LSLAPICFG"]).read_text()
    port = int(re.search(r"BasePort = (\d+)", text)[1]) + 1000
    path = folder / "distant.cfg"
    path.write_text(
        re.sub(r"BasePort = \d+", f"BasePort = {port}\nMulticastPort = {port + 500}", text)
    )
    return {**os.environ, "LSLAPICFG": str(path)}, port


class Relay:
    """Offers a real outlet at another address, as from a machine whose clock is ``ahead``."""

    def __init__(self, outlet, port, ahead=0.0):
        text = outlet.get_info().as_xml()
        self._proxy, self._ahead = Proxy(int(re.search(r"<v4data_port>(\d+)", text)[1])), ahead
        fields = {"v4data_port": self._proxy.port, "v4service_port": port, "hostname": "elsewhere"}
        for name, value in fields.items():
            text = re.sub(rf"<{name}>[^<]*", f"<{name}>{value}", text)
        self._text, self._socket = text, socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.1)
        self._closing, self._thread = False, threading.Thread(target=self._answer)
        self._thread.start()

    def _answer(self):
        while not self._closing:
            with contextlib.suppress(TimeoutError):
                data, sender = self._socket.recvfrom(4096)
                kind, *lines = data.decode().split("\r\n")
                if kind == "LSL:shortinfo":
                    port, query = lines[1].split()
                    self._socket.sendto(f"{query}\r\n{self._text}".encode(), (sender[0], int(port)))
                elif kind == "LSL:timedata":
                    now = pylsl.local_clock() + self._ahead
                    self._socket.sendto(f" {lines[0]} {now!r} {now!r}".encode(), sender)

    def close(self):
        self._closing = True
        self._thread.join()
        self._socket.close()
        self._proxy.close()
