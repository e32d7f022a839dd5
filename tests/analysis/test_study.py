"""Many recordings at once."""

import json
import re

import numpy as np
import pytest
from scipy import stats

import ordwatch
from ordwatch.reports.comparison import difference
from support.processes import run
from support.signals import noise, read_table, slow_eeg, write_edf

RATE = 128
MARKS = [(0, 15, "open"), (15, 15, "closed")]


def write(path, seed=0, marks=MARKS):
    path.parent.mkdir(parents=True, exist_ok=True)
    x = np.hstack([10 * noise(2, 15 * RATE, seed), slow_eeg(2, 15, RATE, seed)])
    return write_edf(path, x, RATE, ["C3", "C4"], marks)


def test_forty_files_with_one_broken_give_one_table_and_a_second_run_resumes(tmp_path):
    study, out = tmp_path / "study", tmp_path / "out"
    for number in range(40):
        write(study / f"s{number:02}.edf", number)
    (study / "s07.edf").write_bytes((study / "s07.edf").read_bytes()[:300])
    (study / "README.txt").write_text("Forty subjects")
    (study / "s01.bis.csv").write_text("time,value\n5,90\n")
    first = run("analyze", study, "--out", out)
    assert first.returncode == 1
    assert "39 analysed, 0 already done, 1 failed" in first.stdout
    assert re.search(r"not analysed:\n  s07.edf: .", first.stderr)
    assert "40/40" in first.stderr
    rows = read_table(out / "summary.csv")
    assert len({row["file"] for row in rows}) == 39
    assert {row["condition"] for row in rows} == {"all", "open", "closed"}
    report = (out / "report.html").read_text()
    assert "paired; higher in 0 of 39" in report
    assert "s07.edf" in report

    written = (out / "s00/trends.csv").stat().st_mtime_ns
    write(study / "s07.edf", 7)
    second = run("analyze", study, "--out", out)
    assert second.returncode == 0
    assert "1 analysed, 39 already done, 0 failed" in second.stdout
    assert (out / "s00/trends.csv").stat().st_mtime_ns == written
    assert len({row["file"] for row in read_table(out / "summary.csv")}) == 40


def test_other_results_are_not_replaced_without_a_word(tmp_path):
    a, b, out = write(tmp_path / "in/a.edf"), write(tmp_path / "in/b.edf", 1), tmp_path / "out"
    table = ordwatch.analyze_study([a, b], out).summary
    with pytest.raises(ValueError, match="other settings"):
        ordwatch.analyze_study([a, b], out, settings={"window": 5.0})
    with pytest.raises(ValueError, match="another file"):
        ordwatch.analyze_study([write(tmp_path / "elsewhere/a.edf", 2)], out)
    assert "holds a study" in run("analyze", a, "--out", out).stderr
    assert ordwatch.analyze_study([a, b], out).summary.equals(table)

    write(b, 3)
    assert "b.edf has changed" in ordwatch.analyze_study([a, b], out).notes[0]
    assert "no longer have b.edf" in ordwatch.analyze_study([a], out).notes[0]
    again = ordwatch.analyze_study([a, b], out, settings={"window": 5.0}, overwrite=True)
    assert (again.analysed, again.notes[0][:9]) == (["a.edf", "b.edf"], "Replaced:")

    single = tmp_path / "single"
    run("analyze", a, "--out", single, "--preset", "emg")
    assert "results of a.edf" in run("analyze", b, "--out", single).stderr
    assert not (single / "contractions.csv").exists()
    with pytest.raises(ValueError, match="is no study's"):
        ordwatch.analyze_study([a, b], single)


def test_recordings_of_one_name_keep_apart_and_results_are_not_taken_for_recordings(tmp_path):
    for name in ("patients/x.edf", "patients/x.bdf", "controls/x.edf", "controls/y.edf"):
        write(tmp_path / name, len(name) + ord(name[-5]) + ord(name[-3]), None)
    for _ in range(2):
        study = ordwatch.analyze_study(tmp_path, tmp_path / "results")
        assert (len(set(study.summary.file)), study.failed) == (4, {})
    assert (tmp_path / "results/patients/x.bdf/trends.csv").exists()
    assert re.search("By folder.*Welch", (tmp_path / "results/report.html").read_text())


def test_a_bids_tree_gives_its_events_and_its_bad_channels(tmp_path):
    tree = tmp_path / "bids"
    for number in (1, 2):
        for task in ("rest", "oddball"):
            stem = tree / f"sub-0{number}/eeg/sub-0{number}_task-{task}"
            write(stem.with_name(stem.name + "_eeg.edf"), number + len(task), [(0, 5, "own")])
            beside = {
                "events": "onset\tduration\ttrial_type\n0\t15\tfirst\n9\tn/a\tx\n15\t15\tsecond\n",
                "channels": "name\ttype\tunits\tstatus\nC3\tEEG\tuV\tgood\nC4\tEEG\tuV\tbad\n",
                "beh": "a\tb\n1\t2\n",
            }
            for kind, text in beside.items():
                stem.with_name(f"{stem.name}_{kind}.tsv").write_text(text)
    write(tree / "derivatives/clean/sub-01/eeg/sub-01_task-rest_eeg.edf")
    (tree / "dataset_description.json").write_text(json.dumps({"Name": "test"}))
    study = ordwatch.analyze_study(tree, tmp_path / "out")
    assert (len(study.analysed), study.failed) == (4, {})
    assert set(study.summary.condition) == {"all", "first", "second"}
    assert set(study.summary.channel) == {"mean", "C3"}
    assert re.search(
        "By task.*paired; higher in . of 2", (tmp_path / "out/report.html").read_text()
    )


def test_a_dask_cluster_gives_the_same_table(tmp_path):
    from dask.distributed import Client, LocalCluster

    files = [write(tmp_path / f"in/{number}.edf", number) for number in range(3)]
    files.append(tmp_path / "in/absent.edf")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        spread = ordwatch.analyze_study(files, tmp_path / "a", executor=client.get_executor())
    assert list(spread.failed) == ["absent.edf"]
    assert spread.summary.equals(ordwatch.analyze_study(files, tmp_path / "b").summary)


def test_intervals_equal_scipys():
    first, second = noise(2, 9) * [[1], [3]]
    for keys, test in ((range(9), stats.ttest_rel), (range(9, 18), stats.ttest_ind)):
        options = {"equal_var": False} if test is stats.ttest_ind else {}
        low, high = test(second, first, **options).confidence_interval()
        text, _ = difference(dict(enumerate(first)), dict(zip(keys, second, strict=True)), ".6f")
        assert text.endswith(f"({low:.6f} to {high:.6f})")
