"""Installing as a user would: outside the checkout, and with no Node on the PATH."""

import contextlib
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from support.processes import Server


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_demo_runs_from_an_installed_copy(source, request, tmp_path):
    root = request.config.rootpath
    if not (root / ".git").exists():
        pytest.skip("not a git checkout")
    tools = tmp_path / "tools"
    tools.mkdir()
    for tool in ("git", "git-upload-pack", "sh", "env"):
        (tools / tool).symlink_to(shutil.which(tool))
    environment = {**os.environ, "PATH": str(tools), "PYTHONPATH": ""}

    def pip(*words):
        command = [sys.executable, "-m", "pip", "--quiet", *words]
        subprocess.run(command, env=environment, cwd=tmp_path, check=True, timeout=400)

    # The dependencies are borrowed from this environment; its own OrdWatch is not.
    venv.create(tmp_path / "env")
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "env"}))
    requirement = f"git+{root.as_uri()}"
    if source == "wheel":
        subprocess.run(["git", "clone", "--quiet", root, tmp_path / "clone"], check=True)
        pip("wheel", "--no-deps", "./clone")
        shutil.rmtree(tmp_path / "clone")
        [requirement] = tmp_path.glob("*.whl")
    pip("--python", tmp_path / "env/bin/python", "install", "--no-deps", requirement)
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    assert (packages / "ordwatch_server/static/index.html").exists()

    command = [tmp_path / "env/bin/ordwatch"]
    arguments = "demo", "--port", 0, "--data-dir", tmp_path / "data"
    server = Server(*arguments, command=command, env=environment, cwd=tmp_path)
    with contextlib.closing(server):
        server.wait_until_up().stream("Simulated EEG", state="live")
        [script] = re.findall(r'src="([^"]+)"', server.http.get("/").text)
        assert "WebSocket" in server.http.get(script).text
