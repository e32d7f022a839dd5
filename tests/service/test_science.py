import json

import numpy as np
import pytest
from scipy import signal

import ordwatch
from support.processes import run, wait_for
from support.signals import UNFILTERED_TOML, noise, read_table

SLOW = (
    UNFILTERED_TOML
    + """
window = 4.0
uncertainty = { enabled = true, every = 2.0 }
coupling = { pairs = [["C3", "C4"]], scales = 2, surrogates = 9, every = 2.0 }
"""
)


def coloured(phi, count, seed):
    return signal.lfilter([1], [1, -phi], noise(1, count, seed))[0]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("classes")
    for seed in range(24):
        name, phi = ("slow", 0.9) if seed % 2 else ("fast", 0.3)
        (folder / name).mkdir(exist_ok=True)
        np.savetxt(folder / name / f"sub-{seed // 4}_{seed}.txt", coloured(phi, 600, seed))
    options = "--rate", 100, "--window", 3, "--order", 3
    result = run("train", folder, "--positive", "slow", "--out", folder / "model.json", *options)
    assert result.returncode == 0, result.stderr
    assert "24 recordings in 6 groups" in result.stdout
    return folder / "model.json"


def test_model_is_versioned_and_classifies_resamples_or_refuses(model, tmp_path):
    content = json.loads(model.read_text())
    assert (content["version"], content["rate"], content["window"]) == (1, 100, 300)
    assert content["validation"]["auc"] == 1
    for name, phi in [("a", 0.9), ("b", 0.3)]:
        np.savetxt(tmp_path / name, signal.resample_poly(coloured(phi, 900, 99), 5, 2))
    np.savetxt(tmp_path / "flat", np.ones(2000))
    result = run("classify", model, "a", "b", "flat", "--rate", 250, cwd=tmp_path)
    header, slow, fast, flat = (line.split(",") for line in result.stdout.splitlines())
    assert (header, flat, result.returncode) == (["file", "probability"], ["flat", ""], 1)
    assert float(fast[1]) < 0.5 < float(slow[1])
    assert "at least 100 Hz" in run("classify", model, tmp_path / "a", "--rate", 50).stderr
    (tmp_path / "new.json").write_text(json.dumps(content | {"version": 3}))
    assert "version 3" in run("classify", tmp_path / "new.json", tmp_path / "a").stderr


@pytest.mark.parametrize("multiscale", [False, True])
def test_validation_is_at_chance_when_only_the_subject_tells(multiscale):
    rng = np.random.default_rng(0)
    people = [(rng.uniform(0.1, 0.9), str(person % 2), str(person)) for person in range(24)]
    rows = [
        (coloured(phi, 400, rng.integers(1e6)), *rest) for phi, *rest in people for _ in range(3)
    ]
    recordings, labels, subjects = zip(*rows, strict=True)
    found = ordwatch.train_model(
        recordings, labels, "1", 100, subjects=subjects, multiscale=multiscale
    )
    assert found.validation["groups"] == 24
    assert found.validation["auc"] < 0.7


def test_bonn_gives_the_papers_weighted_model(data):
    names = {"A_Z": "healthy", "B_O": "healthy", "C_N": "patient", "D_F": "patient"}
    files = [
        (path, label) for name, label in names.items() for path in (data / "bonn" / name).iterdir()
    ]
    found = ordwatch.train_model(
        [np.loadtxt(p) for p, _ in sorted(files)], [c for _, c in sorted(files)], "patient", 173.61
    )
    assert found.validation["feature"] == "weighted PE, order 3, delay 5"
    assert found.validation["accuracy"] >= 0.96
    assert found.coefficients == [pytest.approx(-108, rel=0.1)]


def test_analyze_and_the_live_api_give_what_the_library_gives(model, serve, amplifier, tmp_path):
    x = np.array([coloured(0.9, 800, seed) for seed in (50, 51)])
    window = x[:, 400:]
    low = ordwatch.entropy_interval(window, 4, scales=[2])[1][1, 0]
    mutual = ordwatch.mutual_mode_entropy(*window, scales=[1, 2])
    probability = ordwatch.load_model(model).probability(x[:, 500:], 100)

    server, sender = serve("--stream", "amp", "--model", model, config=SLOW), amplifier("amp")
    np.savetxt(tmp_path / "x.csv", x.T, delimiter=",", header="C3,C4", comments="")
    options = "--rate", 100, "--config", tmp_path / "config.toml", "--model", model
    assert run("analyze", tmp_path / "x.csv", "--out", tmp_path, *options).returncode == 0
    rows = {tuple(row.values())[:4]: row for row in read_table(tmp_path / "uncertainty.csv")}
    assert float(rows["8.0", "C4", "rcmpe", "2"]["low"]) == pytest.approx(low)
    assert [
        float(row["value"]) for row in read_table(tmp_path / "coupling.csv")[-2:]
    ] == pytest.approx(mutual)
    assert float(read_table(tmp_path / "state.csv")[-1]["probability"]) == pytest.approx(
        probability
    )

    sender.send(window)
    path = f"streams/{server.stream('amp', samples=400)['id']}"
    wait_for(lambda: server.get(f"{path}/entropy")["stale"])
    assert server.get(f"{path}/uncertainty", channel="C4")["measures"]["rcmpe"]["low"][0][1] is None
    sender.run()

    def complete():
        frame = server.get(f"{path}/entropy")
        present = all(frame[field] for field in ("uncertainty", "coupling", "state"))
        return present and frame["coupling"]["pairs"][0]["p"][0] and frame

    frame = wait_for(complete)
    assert frame["state"]["positive"] == "slow"
    assert 0.2 <= frame["coupling"]["pairs"][0]["p"][0] <= 1
    asked = wait_for(
        lambda: server.get(f"{path}/uncertainty")["measures"]["rcmpe"]["histogram"][0][0][0]
    )
    assert 0 < asked < 1


def test_fatigue_is_live_under_emg_and_its_baseline_can_be_reset(serve, amplifier):
    server, sender = (
        serve("--stream", "amp", "--preset", "emg", config=""),
        amplifier("amp", rate=1000),
    )
    sender.send(noise(2, 8000) * np.where(np.arange(8000) < 2000, 1, 50))
    path = f"streams/{server.stream('amp', samples=8000)['id']}"
    assert None not in wait_for(lambda: server.get(f"{path}/entropy"))["fatigue"]["change"]
    server.http.delete(f"/api/v1/{path}/fatigue-baseline").raise_for_status()
    sender.send(50 * noise(2, 500))
    wait_for(lambda: server.get(f"{path}/entropy")["fatigue"]["change"] == [None, None])


def test_generated_signal_can_be_analysed_and_streamed(serve, start, tmp_path):
    assert run("generate", "mix", "--out", tmp_path / "mix.csv", "--seed", 1).returncode == 0
    assert "at 150 Hz, 100 s" in run("analyze", tmp_path / "mix.csv", "--out", tmp_path).stdout
    server = serve("--stream", "seven-epochs")
    start("replay", "signal:seven-epochs", "--speed", 20)
    server.stream("seven-epochs", simulated=True, samples=980, rate=20)
