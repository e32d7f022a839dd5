"""The examples in the docs run as they stand."""

import contextlib
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ordwatch.pipeline.settings import load_settings
from support.processes import Server, run, wait_for
from support.signals import noise, read_table, slow_eeg, write_edf

ROOT = Path(__file__).parents[1]
WALKS = "docs/walkthroughs.md"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def example(page, language):
    return examples(page, language)[0]


def output_of(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_library_example(page):
    output_of(sys.executable, "-c", "\n".join(examples(page, "python")))


def commands(block, tmp_path):
    """Each line of a walk-through's block as arguments. A server gets a free port."""
    own = ["--port", 0, "--data-dir", tmp_path / "data"]
    lines = [line.split()[1:] for line in examples(WALKS, "sh")[block].splitlines()]
    return [words + own * (words[0] != "analyze") for words in lines]


def test_bedside_walk_through(cleanup, amplifier, tmp_path):
    (tmp_path / "bedside.toml").write_text(example(WALKS, "toml"))
    sender, [words] = amplifier(rate=125), commands(0, tmp_path)
    server = cleanup.enter_context(contextlib.closing(Server(*words, cwd=tmp_path))).wait_until_up()
    server.choose(sender.name)
    sender.send(np.hstack([10 * noise(2, 140 * 125), slow_eeg(2, 40, 125)]))
    assert server.alarm("Far from baseline")["priority"] == "high"


def test_study_walk_through(tmp_path):
    (tmp_path / "operations").mkdir()
    marks = [(0, 30, "awake"), (30, 30, "anaesthetised")]
    for number in (1, 2):
        x = np.hstack([10 * noise(1, 30 * 125, number), slow_eeg(1, 30, 125, number)])
        write_edf(tmp_path / f"operations/case0{number}.edf", x, 125, ["Fp1"], marks)
    printed = output_of(sys.executable, "-c", example(WALKS, "python"), cwd=tmp_path)
    _, anaesthetised, awake = map(float, re.search(r"case02.edf(.*?)( \{|\n)", printed)[1].split())
    assert awake > anaesthetised + 0.1
    assert (tmp_path / "case01.png").exists()


def test_muscle_walk_through(cleanup, tmp_path):
    lifts = noise(1, 20_000)[0] * np.where(np.arange(20_000) % 4000 < 2000, 2, 300)
    np.savetxt(tmp_path / "biceps.txt", lifts)
    analysing, reviewing = commands(1, tmp_path)
    assert run(*analysing, cwd=tmp_path).returncode == 0
    assert len(read_table(tmp_path / "lifts/contractions.csv")) == 5
    server = cleanup.enter_context(contextlib.closing(Server(*reviewing, cwd=tmp_path)))
    server.wait_until_up()
    [job] = wait_for(lambda: [each for each in server.get("imports") if each["state"] == "done"])
    assert len(server.get(f"recordings/{job['recording']}/contractions")) == 5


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
