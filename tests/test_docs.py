"""The examples in the docs run as they stand."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ordwatch.pipeline.settings import load_settings

ROOT = Path(__file__).parents[1]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)[1]


def output_of(*command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_library_example(page):
    output_of(sys.executable, "-c", example(page, "python"))


def test_settings_example(tmp_path):
    (tmp_path / "c.toml").write_text(example("docs/settings.md", "toml"))
    assert load_settings("eeg", tmp_path / "c.toml").alarms[0].low == 0.85


@pytest.mark.parametrize("language", ["python", "sh"])
def test_api_example(serve, language):
    if language == "sh" and not shutil.which("curl"):
        pytest.skip("no curl")
    server = serve(command="demo")
    stream = server.stream("Simulated EEG", window_filled=1)
    code = example("docs/api.md", language).replace(":8000", f":{server.port}")
    if language == "python":
        assert re.fullmatch(r"([\d.]+ 0\.\d+\n){3}", output_of(sys.executable, "-c", code))
    else:
        output = output_of("sh", "-ec", code)
        assert json.loads(output[output.index('{"type":"entropy"') :])["measures"]
        assert server.get(f"streams/{stream['id']}/settings")["alarms"][0]["name"] == "Low"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            file = page.parent / target if target else page
            assert file.exists(), (page, target)
            if anchor:
                titles = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
                ]
                assert anchor in slugs, (page, anchor)
