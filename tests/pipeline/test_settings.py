import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.pipeline.fit import fit_settings
from ordwatch.pipeline.settings import PRESETS, build_settings, load_settings
from support.signals import make_pipeline, noise, process


def load(tmp_path, text):
    (tmp_path / "c.toml").write_text(text)
    return load_settings("eeg", tmp_path / "c.toml")


def test_eeg_preset():
    fit = fit_settings(build_settings("eeg"), 256)
    assert (fit.window, fit.hop, fit.filter.highpass, fit.filter.lowpass) == (2560, 64, 0.5, 40)
    assert [(m.method, m.weighting, m.order, m.scales) for m in fit.measures.values()] == [
        ("rcmpe", weighting, 4, tuple(range(1, 21))) for weighting in ("none", "amplitude")
    ]
    assert not fit.notes


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("rate", [1, 20, 100, 173.61, 1000, 30_000])
def test_every_preset_fits_every_rate(preset, rate):
    window = fit_settings(build_settings(preset), rate).window
    frames, _ = process(noise(1, window), rate, preset)
    assert all(np.isfinite(each.values).all() for each in frames[0].measures.values())


def test_what_the_rate_changed_is_noted():
    notes = " ".join(fit_settings(build_settings("eeg"), 20).notes)
    assert "stops at scale 8" in notes
    assert "40 Hz low-pass is left out" in notes


def test_file_overrides_only_what_it_names(tmp_path):
    settings = load(
        tmp_path,
        "window = 4\nfilter.notch = [60]\nmeasures.aape.enabled = false\n"
        "[measures.renyi]\nfunctional = 'renyi'\nq = 2\nscales = [8, 2]",
    )
    fit = fit_settings(settings, 250)
    assert (fit.window, fit.filter.notch, fit.filter.lowpass) == (1000, [60], 40)
    assert list(fit.measures) == ["rcmpe", "renyi"]
    assert fit.measures["renyi"].scales == (2, 8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw = 4", "windw is not a setting"),
        ("window = -4", "window: must be greater than 0, got -4"),
        ("window = 'ten'", "window.*'ten'"),
        ("window = ", "line 1|end of document"),
        ("filter.highpass = 50", "highpass 50 must be below lowpass 40"),
        ("measures.aape.order = 16", "measures.aape: order.*2 to 7.*16"),
        ("measures.aape.scales = 0", "scales.*got 0"),
        ("measures = {rcmpe.enabled = false, aape.enabled = false}", "at least one measure"),
    ],
)
def test_bad_file_names_the_setting(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_listed_scales_are_never_dropped_silently():
    with pytest.raises(InputError, match=r"measures\.aape at 100 Hz.*scale 400"):
        make_pipeline(1, 100, measures={"aape": {"scales": [1, 400]}})
