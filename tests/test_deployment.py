import contextlib
import os
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from support.broker import Broker
from support.processes import Server, run

DOCKER = Path(__file__).parents[1] / "docker"


def test_health_check_passes_only_while_the_server_runs(serve):
    server = serve("--token", "operator-token-0123456789")
    environment = {**os.environ, "ORDWATCH_PORT": str(server.port)}
    command = [sys.executable, DOCKER / "healthcheck.py"]
    assert subprocess.run(command, env=environment).returncode == 0
    for host, status in {"0.0.0.0": 0, "127.0.0.1": 0, "127.0.0.2": 1}.items():
        asked = subprocess.run(command, env=environment | {"ORDWATCH_HOST": host})
        assert asked.returncode == status, host
    server.kill()
    assert subprocess.run(command, env=environment).returncode == 1


def test_scripts_keep_their_type_whatever_the_system_says(cleanup, tmp_path):
    code = "import mimetypes as m; m.add_type('text/plain', '.js'); import ordwatch_server.cli as c"
    words = "review", "--port", 0, "--data-dir", tmp_path
    server = Server(*words, command=(sys.executable, "-c", f"{code}; c.main()"))
    cleanup.enter_context(contextlib.closing(server)).wait_until_up()
    [script] = re.findall(r'src="([^"]+)"', server.http.get("/").text)
    assert server.http.get(script).headers["content-type"].startswith("text/javascript")


def test_a_format_that_the_platform_cannot_read_is_a_fault_with_its_cause(
    cleanup, amplifier, tmp_path
):
    """pylsl is given the function that it has on Windows."""
    code = """
import pylsl.lib, ordwatch_server.cli
def refuse(*_):
    raise NotImplementedError
pylsl.lib.fmt2pull_chunk[pylsl.cf_int64] = refuse
ordwatch_server.cli.main()"""
    sender = amplifier(sample_format="int64")
    words = "serve", "--stream", sender.name, "--port", 0, "--data-dir", tmp_path
    server = Server(*words, command=(sys.executable, "-c", code))
    cleanup.enter_context(contextlib.closing(server)).wait_until_up().alarm("sends int64 samples")


def test_version():
    assert run("--version").stdout == f"ordwatch {version('ordwatch')}\n"


def test_broker_accepts_its_configuration(tmp_path):
    with contextlib.closing(Broker(tmp_path, "-c", DOCKER / "nats.conf")) as broker:
        assert f"{tmp_path}/jetstream" in broker.process.output
