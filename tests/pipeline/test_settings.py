import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.pipeline.fit import fit_settings
from ordwatch.pipeline.rules import check_rules
from ordwatch.pipeline.settings import PRESETS, build_settings, load_settings, ready_rules
from support.signals import make_pipeline, noise, process


def load(tmp_path, text):
    (tmp_path / "c.toml").write_text(text)
    return load_settings("eeg", tmp_path / "c.toml")


def test_eeg_preset():
    fit = fit_settings(build_settings("eeg"), 256)
    assert (fit.window, fit.hop, fit.filter.highpass, fit.filter.lowpass) == (2560, 64, 0.5, 40)
    assert [(m.method, m.weighting, m.order, m.scales) for m in fit.measures.values()] == [
        ("rcmpe", weighting, 4, tuple(range(1, 21))) for weighting in ("none", "amplitude")
    ] + [("rcmpe", "none", 3, tuple(range(1, 9)))]
    assert fit.rates == {"standard": 125}
    assert not fit.notes


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("rate", [1, 20, 100, 173.61, 1000, 30_000])
def test_every_preset_fits_every_rate(preset, rate):
    window = fit_settings(build_settings(preset), rate).window
    frames, _ = process(noise(1, window), rate, preset)
    # At 1 Hz the resampler's delay is longer than the window.
    measures = [each for name, each in frames[0].measures.items() if name != "standard" or rate > 1]
    assert all(np.isfinite(each.values).all() for each in measures)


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
    assert list(fit.measures) == ["rcmpe", "renyi", "standard"]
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
        (
            "measures = {rcmpe.enabled = false, aape.enabled = false, standard.enabled = false}",
            "at least one measure",
        ),
        ("channels.unit = 'kg'", "channels.unit: must be V, mV, uV or nV, got 'kg'"),
        ("baseline = {start = 9, end = 3}", "end 3 must follow start 9"),
        ("baseline = {end = 60, trailing = 30}", "not both"),
        ("alarms = [{name = 'x', low = 1}]", "needs a measure or an event"),
        ("alarms = [{name = 'x', event = 'spike', low = 1}]", "takes no limit"),
    ],
)
def test_bad_file_names_the_setting(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_listed_scales_are_never_dropped_silently():
    with pytest.raises(InputError, match=r"measures\.aape at 100 Hz.*scale 400"):
        make_pipeline(1, 100, measures={"aape": {"scales": [1, 400]}})


def test_own_measure_named_standard_keeps_its_meaning_and_its_place(tmp_path):
    text = "measures = {rcmpe.enabled = false, aape.enabled = false, a = {}, standard.scales = 5}"
    fit = fit_settings(load(tmp_path, text), 500)
    assert (list(fit.measures), fit.rates) == (["a", "standard"], {})
    assert fit.measures["standard"].order == 4
    changed = fit_settings(load(tmp_path, "measures.standard = {rate = 125, scales = 5}"), 500)
    assert (changed.measures["standard"].order, changed.rates) == (3, {"standard": 125})


def test_own_measure_keeps_the_name_of_a_quantity():
    pipeline = make_pipeline(1, 100, measures={"amplitude": {}, "ordinal_index": {}})
    assert {"amplitude", "ordinal_index"} <= pipeline.fit.measures.keys()
    assert not {"amplitude", "ordinal_index"} & pipeline.catalogue.quantities.keys()
    assert "amplitude is one of your measures" in " ".join(pipeline.catalogue.notes)


@pytest.mark.parametrize(
    ("preset", "headline"), [("eeg", "ordinal_index"), ("emg", "fatigue"), ("neural", "spike_rate")]
)
def test_preset_names_its_headline_and_offers_rules_that_fit_it(preset, headline):
    pipeline = make_pipeline(2, 10_000, preset)
    assert (pipeline.catalogue.headline, pipeline.settings.alarms) == (headline, [])
    assert len(ready_rules(preset)) > 1
    check_rules(ready_rules(preset), pipeline)
