"""A night at the bedside, as a user lives it."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from support.page import A_VALUE, DASHES, check_accessibility, wait_for_ink
from support.signals import noise, tone

LABELS = ("C3", "C4")
OPERATOR, VIEWER = "operator-token-0123456789", "viewer-token-0123456789"


def plug_in(amplifier):
    return amplifier("amp", labels=LABELS).run(lambda first, count: 10 * noise(2, count, first))


def test_from_connecting_to_exporting(serve, amplifier, open_page, tmp_path):
    server = serve()
    page = open_page(server.url)
    expect(page.get_by_text("ordwatch demo")).to_be_visible()
    check_accessibility(page)
    sender = plug_in(amplifier)
    page.get_by_role("button", name="amp 2 ch").click()
    expect(page.locator("#value")).to_have_text(A_VALUE)

    page.get_by_role("button", name="Settings and alarms").click()
    page.get_by_label("Window (s)").fill("2")
    page.get_by_role("button", name="Add an alarm rule").click()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#settings-problem")).to_contain_text("needs a low or a high limit")
    page.problems.remove(next(each for each in page.problems if "400" in each))
    page.get_by_label("Watch").select_option("rcmpe")
    for label, value in {"At scale": "1", "Low limit": "0.6", "Hold (s)": "0.5"}.items():
        page.get_by_label(label).fill(value)
    page.get_by_label("Priority").select_option("high")
    check_accessibility(page)
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#stream-facts")).to_contain_text("2 s window")
    expect(page.locator("#stream-health")).to_contain_text("0 samples lost")

    sender.make = lambda first, count: 10 * tone(count, first)
    other = open_page(server.url)
    for each in (page, other):
        expect(each.locator("#signal-alarms")).to_contain_text("!!! High")
    page.locator("#measure").select_option("rcmpe")
    expect(page.locator("#reading.flag.high")).to_contain_text("!!! High: Alarm 1")
    page.locator("#measure").select_option("ordinal_index")
    expect(page.locator("#reading.flag")).to_have_count(0)
    for _ in ("dark", "light"):
        check_accessibility(page)
        page.locator("#theme").click()
    other.locator("#signal-alarms").get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#signal-alarms")).to_contain_text("acknowledged")
    other.get_by_role("button", name="Pause sound").click()
    expect(page.locator("#sound-pause")).to_contain_text("Sound paused")

    page.keyboard.press("n")
    page.keyboard.type("<b>turned</b> over\n")
    expect(other.locator("#events")).to_contain_text("note: <b>turned</b> over")

    sender.close()
    expect(page.locator("#technical-alarms")).to_contain_text("Stream lost")
    expect(page.locator("#value")).to_have_text(DASHES)
    sender = plug_in(amplifier)
    expect(page.locator("#value")).to_have_text(A_VALUE)
    expect(page.locator("#technical-alarms")).to_have_text("None")
    wait_for_ink(page, "#trend", "--accent", 100)
    sender.close()
    page.reload()
    wait_for_ink(page, "#traces", "--trace", 200)
    wait_for_ink(page, "#trend", "--accent", 100)
    plug_in(amplifier)
    expect(page.locator("#events")).to_contain_text("gap")

    page.locator("#event-type").select_option("marker,note")
    expect(page.locator("#events tr")).to_have_count(1)
    page.locator("#events button").press("Enter")
    expect(page.locator("#stream-health")).to_contain_text("Not live: 10 s")
    wait_for_ink(page, "#traces", "--trace", 500)
    check_accessibility(page)
    page.get_by_label("Paper speed").select_option("3000")
    expect(page.locator("#stream-health")).to_contain_text("Not live: 0.1")
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this range").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path / "export")
    page.keyboard.press("p")
    expect(page.locator("#connection")).to_have_text("Live")

    for view, text in {"Wall": "channels good", "Alarm log": "acknowledged (operator"}.items():
        page.get_by_role("button", name=view).click()
        expect(page.locator("main > section:visible")).to_contain_text(text)
        check_accessibility(page)
    page.get_by_role("row", name="raised !!! High").get_by_role("button").last.click()
    page.locator("#event-type").select_option("")
    expect(page.locator("#changes .on-page").last).to_contain_text("high alarm: Alarm 1")
    report = open_page((tmp_path / "export/report.html").as_uri())
    expect(report.get_by_role("cell", name="<b>turned</b> over")).to_be_visible()
    expect(report.get_by_role("img", name="rcmpe by scale")).to_be_visible()
    check_accessibility(report)


def test_login_and_a_viewer_who_can_only_look(serve, amplifier, open_page):
    plug_in(amplifier)
    page = open_page(serve("--stream", "amp", "--token", OPERATOR, "--viewer-token", VIEWER).url)
    page.get_by_label("Token").fill(VIEWER)
    check_accessibility(page)
    page.keyboard.press("Enter")
    expect(page.locator("#value")).to_have_text(A_VALUE)
    expect(page.get_by_role("button", name="Settings and alarms")).to_be_disabled()
    page.get_by_role("button", name="Log out (viewer)").click()
    expect(page.get_by_label("Token")).to_be_visible()
    page.problems[:] = [each for each in page.problems if "401" not in each]


def test_poor_channel_among_256_shows_first_and_as_dashes_with_its_reason(
    serve, amplifier, open_page
):
    def make(first, count):
        samples = noise(256, count, first)
        samples[200] = 0
        return samples

    amplifier("amp", labels=[f"E{index}" for index in range(256)]).run(make)
    page = open_page(serve("--stream", "amp").url)
    cell = page.get_by_role("button", name=re.compile(r"E200\s+flat"))
    cell.wait_for()
    assert cell.bounding_box()["y"] == pytest.approx(
        page.locator("#channel-grid").bounding_box()["y"], abs=8
    )
    cell.click()
    expect(page.locator("#value")).to_have_text(DASHES)
    expect(page.locator("#value-note")).to_have_text("Poor signal: flat")


def test_band_coupling_and_fatigue_panels(serve, amplifier, open_page):
    config = 'coupling = { pairs = [["C3", "C4"]], scales = 3, surrogates = 5, every = 1.0 }'
    amplifier("amp", rate=1000).run(
        lambda first, count: noise(2, count, first) * (1 + 40 * (first % 9000 > 2000))
    )
    page = open_page(serve("--stream", "amp", "--preset", "emg", config=config).url)
    expect(page.locator("#value-name")).to_have_text("Fatigue index")
    expect(page.locator("#value")).to_have_text(A_VALUE)
    expect(page.get_by_role("button", name="Fatigue change")).to_contain_text(
        re.compile(r"0\.\d{3}")
    )
    page.locator("#measure").select_option("rcdpe")
    expect(page.locator("#trend-key")).to_contain_text("95% interval")
    assert "95% interval" in page.locator("#curve-key").inner_text()
    wait_for_ink(page, "#coupling", "--accent", 50)
    wait_for_ink(page, "#patterns", "--accent", 500)
    page.get_by_role("button", name="Reset baseline").click()
    expect(page.locator("#events")).to_contain_text("Fatigue baseline reset")
    wait_for_ink(page, "#lanes", "--accent", 30)
    page.locator("#contractions").get_by_role("button", name="Mark").last.click()
    expect(page.locator("#contractions tr").last.locator("td").nth(4)).to_have_text("100")
    page.get_by_role("button", name="Wall").click()
    expect(page.locator(".tile")).to_contain_text(
        re.compile(r"Fatigue index.*Amplitude \(µV\): \d")
    )
