"""`ordwatch train --target`, and its models in use."""

import json
import re
import subprocess

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.metrics import cohen_kappa_score

import ordwatch
from ordwatch.errors import InputError
from ordwatch.models import scores
from ordwatch.models.labels import read_labels
from support.processes import ORDWATCH, run
from support.signals import noise, slow_eeg, write_edf

RATE, STEP = 250, 30
LATE = STEP * np.arange(6) + 25.0  # in each step


def subject(seed):
    """Slow waves whose share changes every half minute; and those shares."""
    depths = np.random.default_rng(seed).permutation([0.0, 0.0, 0.3, 0.6, 0.95, 0.95])
    share, seconds = np.repeat(depths, STEP * RATE), STEP * len(depths)
    fast = 20 * noise(2, seconds * RATE, seed + 100)
    return share * slow_eeg(2, seconds, RATE, seed) + (1 - share) * fast, depths


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labelled")
    for seed in range(4):
        x, depths = subject(seed)
        write_edf(folder / f"p{seed}.edf", x, RATE, ["C3", "C4"])
        numbers = [(STEP * k + at, 100 * d) for k, d in enumerate(depths) for at in (10, 20, 29)]
        words = [(STEP * k, "deep sleep" if d > 0.5 else "wake") for k, d in enumerate(depths)]
        chance = [
            (time, value) for (time, _), value in zip(numbers, noise(1, 99, seed)[0], strict=False)
        ]
        for target, rows in {"depth": numbers, "stage": words, "chance": chance}.items():
            lines = "".join(f"{time},{value}\n" for time, value in rows)
            (folder / f"p{seed}.{target}.csv").write_text(f"time,value\n{lines}")
    return folder


def trained(folder, target, out):
    done = run("train", folder, "--target", target, "--window", 8, "--out", out)
    assert done.returncode == 0, done.stderr
    return ordwatch.load_model(out)


@pytest.fixture(scope="module")
def regression(folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "depth.json"
    assert trained(folder, "depth", path).validation["r"] > 0.9
    return path


def test_numbers_give_a_prediction_at_any_rate_and_with_any_filter(regression):
    x, depths = subject(9)
    found = {}
    for rate in (128, 250, 1000):
        moved, band = signal.resample_poly(x, rate, RATE, axis=1), {"lowpass": rate / 8}
        result = ordwatch.analyze(moved, rate=rate, model=regression, settings={"filter": band})
        found[rate] = np.interp(LATE, result.trends.time, result.trends.prediction)
        np.testing.assert_allclose(found[rate], found[128], atol=4)
    np.testing.assert_allclose(found[250], 100 * depths, atol=25)
    slow = ordwatch.analyze(x[:, ::5], rate=50, model=regression)
    assert any(note.startswith("prediction: Not comparable") for note in slow.notes)
    assert "prediction" not in ordwatch.analyze(x, rate=RATE).trends


def test_a_prediction_is_the_same_live(regression, serve, amplifier):
    x = subject(9)[0][:, : 20 * RATE].astype(np.float32)
    source = amplifier(rate=RATE)
    server = serve("--stream", source.name, "--model", regression)
    source.send(x.astype(float))
    stream = server.stream(source.name, samples=x.shape[1])
    live = server.get(f"streams/{stream['id']}/entropy")
    whole = ordwatch.analyze(x, rate=RATE, model=regression, settings={"window": 1.0}, every=0)
    expected = whole.trends.prediction[np.isclose(whole.trends.time, live["time"])].item()
    assert live["quantities"]["prediction"]["value"] == pytest.approx(expected, abs=1e-6)


def test_words_give_classes(folder, tmp_path):
    model = trained(folder, "stage", tmp_path / "m.json")
    assert (model.classes, model.validation["folds"]) == (["deep sleep", "wake"], 4)
    assert model.validation["kappa"] > 0.75
    x, depths = subject(9)
    result = ordwatch.analyze(x, rate=RATE, model=model)
    deep = np.interp(LATE, result.trends.time, result.trends.probability_deep_sleep)
    assert list(deep > 0.5) == list(depths > 0.5)
    told = result.events.query("trial_type == 'prediction'")
    changes = 1 + np.flatnonzero(np.diff(depths > 0.5))
    np.testing.assert_allclose(told.onset[1:], STEP * changes, atol=5)
    assert "analyze --model" in run("classify", tmp_path / "m.json", folder / "p0.edf").stderr


def test_labels_that_the_signal_cannot_tell_score_no_better_than_chance(folder, tmp_path):
    assert trained(folder, "chance", tmp_path / "m.json").validation["r"] < 0.3


def test_a_subject_is_never_on_both_sides(folder, tmp_path):
    (tmp_path / "s.csv").write_text("p0.edf,a\np1.edf,a\np2.edf,b\np3.edf,b\n")
    refused = run("train", folder, "--target", "depth", "--subjects", tmp_path / "s.csv")
    assert "2 distinct subjects" in refused.stderr
    assert "STEM.absent.csv" in run("train", folder, "--target", "absent").stderr


def test_a_model_of_the_first_release_gives_what_it_gave(released, tmp_path):
    for seed in range(6):
        (tmp_path / "classes" / "ab"[seed % 2]).mkdir(parents=True, exist_ok=True)
        x = slow_eeg(1, 5, 100, seed) + (5 + 3 * (seed % 2)) * noise(1, 500, seed + 9)
        write_edf(tmp_path / "classes" / "ab"[seed % 2] / f"{seed}.edf", x, 100)
    model, file = tmp_path / "m.json", tmp_path / "classes/a/0.edf"
    training = ["train", tmp_path / "classes", "--positive", "a", "--multiscale", "--out", model]
    for words in (training, ["classify", model, file]):
        old = subprocess.run([*ORDWATCH, *words], env=released, capture_output=True, check=True)
    assert json.loads(model.read_text())["version"] == 1
    assert run("classify", model, file).stdout == old.stdout.decode()


def test_bis_is_predicted_on_patients_left_out(data):
    printed = run("train", data / "anaesthesia", "--target", "bis").stdout
    r, pk = (float(re.search(rf"  {name} (\S+)\n", printed)[1]) for name in ("r", "Pk"))
    assert r >= 0.85
    assert pk >= 0.8


def test_scores_equal_the_libraries():
    truth, guess = np.random.default_rng(0).integers(0, 4, (2, 300))
    guess[:150] = truth[:150]
    assert scores.class_scores(truth, guess, 4)["kappa"] == pytest.approx(
        cohen_kappa_score(truth, guess)
    )
    expected = (1 + stats.somersd(truth, guess).statistic) / 2
    assert scores.prediction_probability(truth, guess) == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        b"time,value\n0,1.5\n30,\n60,2\n",
        "0;1,5\r\n60;2\r\n30;NaN".encode("utf-16"),
        b"t\tv\n0\t1.5\n30\n60\t2",
    ],
)
def test_label_files_as_people_save_them(tmp_path, content):
    (tmp_path / "x.csv").write_bytes(content)
    found = read_labels(tmp_path / "x.csv").in_force(np.array([-1, 10, 40, 70, 95]))
    assert [text.replace(",", ".") for text in found] == ["", "1.5", "", "2", ""]


@pytest.mark.parametrize("text", ["time,value\n0:30,W\n", "time,value\n0,1,5\n", "time,value\n"])
def test_a_label_file_that_could_be_misread_is_refused(tmp_path, text):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=r"x\.csv"):
        read_labels(tmp_path / "x.csv")
