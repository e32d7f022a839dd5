import contextlib
import os
import subprocess
import sys
from pathlib import Path

from support.broker import Broker

DOCKER = Path(__file__).parents[1] / "docker"


def test_health_check_passes_only_while_the_server_runs(serve):
    server = serve("--token", "operator-token-0123456789")
    environment = {**os.environ, "ORDWATCH_PORT": str(server.port)}
    command = [sys.executable, DOCKER / "healthcheck.py"]
    assert subprocess.run(command, env=environment).returncode == 0
    server.kill()
    assert subprocess.run(command, env=environment).returncode == 1


def test_broker_accepts_its_configuration(tmp_path):
    with contextlib.closing(Broker(tmp_path, "-c", DOCKER / "nats.conf")) as broker:
        assert f"{tmp_path}/jetstream" in broker.process.output
