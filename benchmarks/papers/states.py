"""State classification through `ordwatch train`, and the fatigue index."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import ordwatch
from cases import DATA
from pages import table
from papers import claims, panels, picture

# The paper's accuracy and slope. Its Renyi q is 2.75, and its Tsallis q 1.1.
PAPER = {
    "weighted": "0.970, -108",
    "min": "0.965, -13.3",
    "plain": "0.950, -336",
    "renyi": "0.950, -122",
    "tsallis": "0.945, -203",
}


def train(classes: dict[str, list[str]], rate: float, *options: str) -> dict[str, Any]:
    """The report of a model for the last class, with the command's time."""
    with tempfile.TemporaryDirectory() as folder:
        for name, sources in classes.items():
            for source in sources:
                shutil.copytree(DATA / source, Path(folder, name), dirs_exist_ok=True)
        words = [
            "train",
            folder,
            "--positive",
            name,
            "--out",
            f"{folder}/m.json",
            "--rate",
            str(rate),
        ]
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "ordwatch_server", *words, *options],
            check=True,
            capture_output=True,
        )
        report: dict[str, Any] = json.loads(Path(folder, "m.json").read_text())["validation"]
    return report | {"seconds": time.perf_counter() - start}


def classification() -> str:
    tasks = {
        "Bonn A+B against C+D": (
            {"healthy": ["bonn/A_Z", "bonn/B_O"], "patient": ["bonn/C_N", "bonn/D_F"]},
            173.61,
        ),
        "Delhi, pre-ictal against interictal": (
            {"between": ["delhi/interictal"], "before": ["delhi/preictal"]},
            200.0,
        ),
    }
    figure, axes = panels(2)
    reports, rows = [], []
    for axis, (task, (classes, rate)) in zip(axes, tasks.items(), strict=True):
        for name, style, options in (
            ("Default search", "-", ()),
            ("`--multiscale`", "--", ("--multiscale",)),
        ):
            reports.append(report := train(classes, rate, *options))
            scores = (
                f"{report[key]:.3f}" for key in ("auc", "accuracy", "sensitivity", "specificity")
            )
            rows.append([task, f"{name}: {report['feature']}", *scores, f"{report['seconds']:.0f}"])
            axis.plot(*report["roc"].values(), style, label=name.strip("`"))
        axis.set(title=task, xlabel="1 - specificity", ylabel="Sensitivity")
        axis.legend()
    search = reports[0]
    families = [
        [
            each["feature"],
            PAPER[name],
            f"{each['accuracy']:.3f}, {each['coefficient']:.4g}",
            f"{each['auc']:.3f}",
        ]
        for name, each in search["families"].items()
    ]
    aucs = [each["auc"] for each in search["families"].values()]
    parts = [
        claims(
            (
                "Weighted PE at order 3 and delay 5 is the best feature",
                f"The search picks {search['feature']}",
                search["feature"] == "weighted PE, order 3, delay 5",
            ),
            (
                "Its accuracy is 0.970, and its slope -108",
                f"{search['accuracy']:.3f}, {search['coefficient']:.1f}",
                search["accuracy"] >= 0.96 and abs(search["coefficient"] / -108 - 1) < 0.1,
            ),
            (
                "The AUCs are 0.955 to 0.968",
                f"{min(aucs):.3f} to {max(aucs):.3f}",
                max(aucs) < 0.975,
            ),
        ),
        table(["Task", "Model", "AUC", "Accuracy", "Sensitivity", "Specificity", "Seconds"], rows),
        table(
            ["Best of each entropy on Bonn", "Paper: accuracy, slope", "Measured", "AUC"], families
        ),
    ]
    return "\n\n".join(parts) + picture(figure, "classification", "Cross-validated ROC curves")


def fatigue() -> str:
    figure, axes = panels(2)
    quarters = []
    for axis, (name, title) in zip(
        axes, (("fatigue", "Tiring"), ("bursts", "Control")), strict=True
    ):
        times, found = ordwatch.fatigue_index(np.loadtxt(DATA / "emg" / f"biceps_{name}.txt"), 1000)
        quarters.append([float(np.nanmean(part)) for part in np.array_split(found.value, 4)])
        axis.plot(times, found.value, ".", markersize=3)
        axis.stairs(
            quarters[-1],
            np.linspace(times[0], times[-1], 5),
            baseline=None,
            linewidth=2,
            color="C1",
            zorder=3,
        )
        axis.set(title=title, xlabel="Time (s)", ylabel="rcdpe in contractions", ylim=(0.6, 0.95))
    tired, control = quarters
    share = abs(control[0] - control[3]) / (tired[0] - tired[3])
    first, second = (", ".join(f"{value:.3f}" for value in each) for each in quarters)
    return claims(
        ("rcdpe falls as a muscle tires", f"By quarter: {first}", bool((np.diff(tired) < 0).all())),
        (
            "Without fatigue it changes by under a third as much",
            f"{second}: {share:.2f} as much",
            share < 1 / 3,
        ),
    ) + picture(figure, "fatigue", "The fatigue index, with each quarter's mean")
