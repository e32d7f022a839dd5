"""The code of the first release, out of git's history, to write and read data with."""

import os
import subprocess
import sys
import tarfile

import filelock
import pytest

COMMIT = "a454d5f"
_COMPILE = "from ordwatch.pipeline.pipeline import compile_kernels; compile_kernels()"


def released_environment(config):
    """For a process in which ``ordwatch`` and ``ordwatch_server`` are those of that commit."""
    folder = config.cache.mkdir(f"released-{COMMIT}")
    paths = os.pathsep.join(str(folder / name) for name in ("streamer", "server"))
    environment = {**os.environ, "PYTHONPATH": paths}
    with filelock.FileLock(folder / "lock"):
        if not (folder / "ready").exists():
            command = ["git", "archive", "-o", folder / "code.tar", COMMIT, "streamer", "server"]
            if subprocess.run(command, cwd=config.rootpath, capture_output=True).returncode:
                pytest.skip(f"this checkout's history does not have {COMMIT}")
            with tarfile.open(folder / "code.tar") as archive:
                archive.extractall(folder, filter="data")
            (folder / "server/ordwatch_server/static/assets").mkdir(parents=True, exist_ok=True)
            subprocess.run([sys.executable, "-c", _COMPILE], env=environment, check=True)
            (folder / "ready").touch()
    return environment
