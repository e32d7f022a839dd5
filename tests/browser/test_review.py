"""Opening files in the page, and reading their traces."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from support.page import check_accessibility, wait_for_ink
from support.processes import wait_for
from support.signals import noise, slow_eeg, write_edf

LAPTOP, TABLET, PIXELS_PER_MM = (1366, 768), (820, 1180), 96 / 25.4
INKED = """(colour) => {
    const canvas = document.querySelector("#traces canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const hex = getComputedStyle(document.documentElement).getPropertyValue(colour);
    const wanted = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    const found = [];
    for (let i = 0; i < data.length; i += 4)
        if (data[i + 3] > 127 && wanted.every((part, k) => Math.abs(data[i + k] - part) < 3))
            found.push([(i / 4) % canvas.width, Math.floor(i / 4 / canvas.width)]);
    return found;
}"""


def inked(page, colour):
    """The x and the y of each pixel of the traces that has this colour."""
    return np.array(page.evaluate(INKED, colour)).reshape(-1, 2).T


def height(page, colour="--trace"):
    _, y = inked(page, colour)
    return np.ptp(y) + 1 if len(y) else 0


def open_file(page, path):
    page.locator("[data-open]:visible").click()
    page.locator("#open-files").set_input_files(path)
    page.get_by_role("button", name="Open", exact=True).click()


def wait_until_analysed(page):
    expect(page.get_by_role("button", name="Remove")).to_be_visible()


def test_the_seizure_is_opened_from_the_page_and_reached_by_key(data, serve, open_page):
    page = open_page(serve(command="review", config="").url, size=LAPTOP)
    expect(page.get_by_text("No recording is open")).to_be_visible()
    open_file(page, data / "eeg/temporal_lobe_seizure.edf")
    wait_until_analysed(page)
    expect(page.locator("#events tr").first).to_contain_text("transition")
    expect(page.locator("#other-events")).to_contain_text(re.compile(r"\(\d+ channels\)"))
    traces = page.locator("#traces-card").bounding_box()
    assert traces["width"] * traces["height"] > 0.5 * LAPTOP[0] * LAPTOP[1]
    assert traces["y"] + traces["height"] <= LAPTOP[1]

    shown, starts = page.locator("#stream-health"), [0]
    while starts[-1] < 330:
        before = shown.inner_text()
        page.keyboard.press("]")
        expect(shown).not_to_have_text(before)
        minutes, seconds = shown.inner_text().split()[-1].split(":")
        starts.append(60 * int(minutes) + int(seconds))
    assert 336 < starts[-1] < 360
    assert len(starts) <= 4
    page.keyboard.press("[")
    expect(shown).to_have_text(before)
    page.get_by_label("Left and right").check()
    wait_for_ink(page, "#lanes", "--right", 20)
    check_accessibility(page)


def test_the_scale_bar_measures_a_signal_of_known_size(serve, open_page, tmp_path):
    """100 uV pulses of 0.25 s, once a second, stored in millivolts."""
    pulses = 0.1 * (np.arange(30 * 200) % 200 < 50) + 1e-5 * noise(1, 30 * 200)[0]
    np.savez(tmp_path / "pulses.npz", data=pulses, rate=200, units="mV")
    page = open_page(serve(tmp_path / "pulses.npz", command="review").url, size=LAPTOP)
    wait_until_analysed(page)
    wait_for(lambda: height(page))
    expect(page.get_by_label("Negative up")).to_be_checked()  # the preset has filled the controls
    for name in ("highpass", "lowpass", "notch"):
        page.locator(f"#{name}").select_option("0")
    page.get_by_label("Sensitivity").select_option(label="10 µV/mm")
    expect(page.get_by_role("img", name="The scale bar is 100 µV by 1 s")).to_be_visible()
    wait_for(lambda: abs(height(page) - 10 * PIXELS_PER_MM) < 2.5)
    assert height(page, "--scale-bar") == pytest.approx(height(page), abs=2.5)
    x, y = inked(page, "--trace")
    assert np.median(y) < y.mean()  # it mostly lies at the top, so positive is down
    lowest = np.unique(x[y > y.max() - 3])
    period = np.diff(lowest[1:][np.diff(lowest) > 20]).mean()
    assert period == pytest.approx(30 * PIXELS_PER_MM, abs=1)
    assert np.ptp(inked(page, "--scale-bar")[0]) == pytest.approx(period, abs=2)

    page.get_by_label("Negative up").uncheck()
    wait_for(lambda: np.median(y := inked(page, "--trace")[1]) > y.mean())
    page.keyboard.press("ArrowUp")
    wait_for(lambda: abs(height(page) - 100 / 7 * PIXELS_PER_MM) < 2.5)


@pytest.mark.parametrize("unit", ["uV", ""])
def test_automatic_sensitivity_leaves_suppression_flat(serve, open_page, tmp_path, unit):
    x = np.hstack([slow_eeg(1, 11, 200), 1.5 * noise(1, 200 * 60)])
    np.savez(tmp_path / "x.npz", data=x, rate=200, units=unit)
    page = open_page(serve(tmp_path / "x.npz", command="review").url, size=LAPTOP)
    wait_until_analysed(page)
    wait_for(lambda: height(page) > 25)
    active = height(page)
    for start in ("0:11", "0:22", "0:32", "0:43"):
        page.keyboard.press("ArrowRight")
        expect(page.locator("#stream-health")).to_contain_text(start)
    wait_for(lambda: 0 < height(page) < active / 4)


def test_a_file_without_a_rate_is_asked_for_and_analysed_again(serve, open_page, tmp_path):
    np.savetxt(tmp_path / "arm.txt", 20 * noise(1, 20_000)[0])
    server = serve()
    page = open_page(server.url, size=TABLET)
    open_file(page, tmp_path / "arm.txt")
    expect(page.locator("#open-problem")).to_contain_text("give it with the Rate field")
    check_accessibility(page)
    page.get_by_label("Rate in Hz").fill("1000")
    page.get_by_role("button", name="Open", exact=True).click()
    wait_until_analysed(page)
    expect(page.locator("#stream-facts")).to_contain_text("1 channel at 1000 Hz")
    page.get_by_role("button", name="Note (N)").click()
    page.keyboard.type("electrode pressed\n")
    expect(page.locator("#changes")).to_contain_text("electrode pressed")

    page.set_viewport_size({"width": LAPTOP[0], "height": LAPTOP[1]})
    page.get_by_role("button", name="Analyse again").click()
    page.locator("#settings-dialog").get_by_label("Preset").select_option("emg")
    expect(page.get_by_label("Low-pass (Hz)")).to_have_value("450")
    page.get_by_label("Window (s)").fill("2")
    expect(page.get_by_role("button", name="Apply")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#recording option")).to_have_text(
        ["arm.txt (analysis 2)", "arm.txt (analysis 1)"]
    )
    expect(page.locator("#stream-facts")).to_contain_text(re.compile("450 Hz.* 2 s window"))
    expect(page.locator("#changes")).to_contain_text("electrode pressed")


def test_many_channels_are_paged_and_trends_are_stacked(serve, open_page, tmp_path):
    labels = [f"E{number}" for number in range(1, 65)]
    path = write_edf(tmp_path / "x.edf", slow_eeg(64, 20, 128), 128, labels)
    page = open_page(serve(path, command="review").url, size=LAPTOP)
    wait_until_analysed(page)
    expect(page.locator("#rows option:checked")).to_have_text("1 to 22")
    with page.expect_response(re.compile(r"/traces.*first=22&count=22")):
        page.keyboard.press("PageDown")
    page.get_by_text("Trends", exact=True).click()
    page.get_by_label("Spectral edge", exact=True).check()
    expect(page.get_by_role("img", name="Spectral edge over time")).to_be_visible()
    wait_for_ink(page, "#lanes .lane:last-child", "--accent", 100)


def test_dense_spikes_are_listed_as_a_rate(serve, open_page, tmp_path):
    x = noise(2, 80_000)
    for start in range(20_000, 78_000, 400):
        x[:, start : start + 10] -= 14 * np.hanning(10)
    np.savez(tmp_path / "x.npz", data=x, rate=20_000)
    page = open_page(serve(tmp_path / "x.npz", "--preset", "neural", command="review").url)
    wait_until_analysed(page)
    expect(page.locator("#other-events")).to_contain_text(
        re.compile(r"spike .*: 29\d in .* s, [345]\d\S* /s each")
    )
    assert page.locator("#other-events .spike").count() < 5
