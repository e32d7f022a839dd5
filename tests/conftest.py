import atexit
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
_config.write_text((TESTS / "lsl_api.cfg").read_text() + f"SessionID = {uuid.uuid4().hex}\n")
os.environ["LSLAPICFG"] = str(_config)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which are not part of the repository."""
    folder = Path(os.environ.get("ORDWATCH_TEST_DATA", TESTS.parent.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}; set ORDWATCH_TEST_DATA")
    return folder.resolve()
