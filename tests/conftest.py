import atexit
import contextlib
import os
import shutil
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

TESTS = Path(__file__).parent

# Before anything can load liblsl: loopback only, and a session that hides other runs' streams.
_scratch = Path(tempfile.mkdtemp(prefix="ordwatch-tests-"))
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
_config = _scratch / "lsl_api.cfg"
# Loopback discovery asks 32 ports, which parallel workers would use up. Each gets its own.
_first_port = 16572 + 32 * int(os.getenv("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_config.write_text(
    (TESTS / "lsl_api.cfg").read_text().replace("[ports]", f"[ports]\nBasePort = {_first_port}")
    + f"SessionID = {uuid.uuid4().hex}\n"
)
os.environ["LSLAPICFG"] = str(_config)
os.environ["ORDWATCH_DATA_DIR"] = str(_scratch / "data")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which are not part of the repository."""
    folder = Path(os.environ.get("ORDWATCH_TEST_DATA", TESTS.parent.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}; set ORDWATCH_TEST_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def released(pytestconfig):
    """The environment in which a command runs the code of the first release."""
    from support.released import released_environment

    return released_environment(pytestconfig)


@pytest.fixture
def senders():
    """Closed after the servers: liblsl can crash if an outlet goes while a reader connects."""
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def cleanup(senders):
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start(cleanup):
    """Starts a command that ends with the test."""
    from support.processes import Process

    return lambda *words: cleanup.enter_context(contextlib.closing(Process(*words)))


@pytest.fixture
def serve(cleanup, tmp_path):
    """Starts a server on a free port. Its window is 1 s unless ``config`` says otherwise."""
    from support.processes import Server

    def start_server(*words, config="window = 1.0", command="serve", port=0, folder="data", **more):
        (tmp_path / "config.toml").write_text(config)
        options = ["--data-dir", tmp_path / folder]
        options += ["--config", tmp_path / "config.toml"] * (command != "ward")
        server = Server(command, *words, *options, "--port", port, **more)
        return cleanup.enter_context(contextlib.closing(server)).wait_until_up()

    return start_server


@pytest.fixture
def amplifier(senders):
    from support.amplifier import Amplifier

    return lambda *a, **k: senders.enter_context(contextlib.closing(Amplifier(*a, **k)))
