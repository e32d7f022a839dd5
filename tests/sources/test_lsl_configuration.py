import configparser

import pytest

from ordwatch.errors import InputError
from ordwatch.sources.lsl.library import own_configuration


@pytest.fixture
def unconfigured(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_local_only_text_has_the_settings_that_the_tests_run_on(unconfigured, request):
    ours, tested = configparser.ConfigParser(), configparser.ConfigParser()
    ours.read_string(own_configuration(local_only=True))
    tested.read(request.config.rootpath / "tests/lsl_api.cfg")
    assert {name: dict(ours[name]) for name in ours} == {
        name: dict(tested[name]) for name in tested
    }


def test_file_named_by_lslapicfg_is_respected():
    assert own_configuration(local_only=True) is None


def test_file_in_the_working_folder_is_respected(unconfigured):
    (unconfigured / "lsl_api.cfg").touch()
    assert own_configuration(local_only=True) is None


def test_missing_file_is_refused_because_lsl_would_multicast(monkeypatch, tmp_path):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with pytest.raises(InputError, match=r"absent\.cfg"):
        own_configuration(local_only=False)
