"""Requests that schemathesis makes up from the OpenAPI description never cause a 5xx."""

import subprocess
import sysconfig
from pathlib import Path

from support.processes import wait_for


def test_no_request_is_a_server_error(serve, amplifier, tmp_path):
    amplifier("amp").run()
    server = serve("--stream", "amp")
    stream = server.stream("amp", window_filled=1)
    wait_for(lambda: server.get("recordings"))
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\nstream_id = "{stream["id"]}"\nrecording_id = "{stream["run"]}"\n'
    )
    command = [
        Path(sysconfig.get_path("scripts"), "schemathesis"),
        "run",
        f"{server.url}/openapi.json",
    ]
    command += ["--checks", "not_a_server_error", "--phases", "coverage,fuzzing", "--seed", "1"]
    command += ["--max-examples", "25", "--exclude-path-regex", "/monitor$"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=400)
    assert result.returncode == 0, result.stdout[-6000:]
    assert server.stream("amp")["fault"] is None
