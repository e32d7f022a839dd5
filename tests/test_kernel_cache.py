"""The cache of compiled kernels, on a small package that has OrdWatch's own way to compile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ordwatch

HELPER = "from ordwatch._jit import inline\n@inline\ndef step(x):\n    return x + {}\n"
KERNEL = """
from ordwatch._jit import kernel
from ordwatch.helper import step
@kernel
def twice(x):
    return step(step(x))
print(twice(0), sum(twice.stats.cache_hits.values()))
"""


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "ordwatch").mkdir()
    for name in ("_jit.py", "_kernel_cache.py"):
        shutil.copy(Path(ordwatch.__file__).with_name(name), folder)
    for name, text in {"__init__": "", "helper": HELPER.format(1), "kernel": KERNEL}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def value_and_hits(package):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", "-c", "import ordwatch.kernel"]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_a_changed_helper_reaches_the_kernels_of_other_files(package):
    assert [value_and_hits(package) for _ in range(2)] == [["2", "0"], ["2", "1"]]
    files = len(list(package.parent.rglob("*.nb?")))
    (package / "helper.py").write_text(HELPER.format(5))
    assert value_and_hits(package) == ["10", "0"]
    assert len(list(package.parent.rglob("*.nb?"))) == files


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_files_that_a_power_cut_left_empty_are_made_afresh(package, suffix):
    value_and_hits(package)
    for path in package.parent.rglob(f"*.{suffix}"):
        path.write_bytes(b"")
    assert [value_and_hits(package) for _ in range(2)] == [["2", "0"], ["2", "1"]]
