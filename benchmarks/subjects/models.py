"""`ordwatch train --target` on the operations and on sleep, with each subject left out in turn."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cases import DATA
from pages import table

_STAGES = {5: "wake", 4: "REM", 3: "N1", 2: "N2", 1: "N3", 0: "N3"}


def _trained(folder: Path, target: str) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "model.json")
        words = ["train", str(folder), "--target", target, "--out", str(out)]
        subprocess.run([sys.executable, "-m", "ordwatch_server", *words], check=True)
        return json.loads(out.read_text())["validation"]


def _write_sleep(folder: Path) -> None:
    for path in sorted((DATA / "sleep").glob("excerpt*.txt")):
        samples = np.loadtxt(path, skiprows=1)
        np.savez(folder / path.stem, data=samples, rate=len(samples) / 1800)
        scored = np.loadtxt(path.with_name(f"Hypnogram_{path.name}"), skiprows=1)
        rows = (f"{5 * k},{_STAGES.get(int(stage), '')}\n" for k, stage in enumerate(scored))
        (folder / f"{path.stem}.stage.csv").write_text("time,value\n" + "".join(rows))


def models() -> str:
    bis = _trained(DATA / "anaesthesia", "bis")
    with tempfile.TemporaryDirectory() as folder:
        _write_sleep(Path(folder))
        sleep = _trained(Path(folder), "stage")

    def spread(report: Any) -> str:
        return f"{min(report['by_subject']):.2f} to {max(report['by_subject']):.2f}"

    error, operations = "mean_absolute_error", f"BIS, {bis['groups']} patients"
    nights = f"Sleep stages, {sleep['groups']} sleepers"
    accuracies = (f"{each['accuracy']:.3f}" for each in (sleep, sleep["without_signal"]))
    rows = [
        [operations, "r (target 0.85)", f"{bis['r']:.3f}", "0", spread(bis)],
        ["", "Pk (target 0.80)", f"{bis['pk']:.3f}", "0.5", ""],
        ["", "Mean absolute error", f"{bis[error]:.1f}", f"{bis['without_signal'][error]:.1f}", ""],
        [nights, "Cohen's kappa", f"{sleep['kappa']:.3f}", "0", spread(sleep)],
        ["", "Accuracy", *accuracies, ""],
    ]
    return table(["Labels", "Score", "Model", "A guess without the signal", "By subject"], rows)
