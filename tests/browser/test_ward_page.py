import contextlib

from playwright.sync_api import expect

from support.broker import Broker
from support.page import DASHES, check_accessibility, wait_for_ink
from support.signals import LOW_ENTROPY, tone


def test_tiles_alarms_details_and_a_bed_that_dies(serve, amplifier, open_page, cleanup, tmp_path):
    broker = cleanup.enter_context(contextlib.closing(Broker(tmp_path / "broker")))
    page = open_page(serve("--nats", broker.url, command="ward").url)
    expect(page.get_by_text("No bed has reported yet")).to_be_visible()
    amplifier("calm").run()
    amplifier("tone").run(lambda first, count: tone(count, first))
    beds = {
        name: serve(
            "--stream",
            stream,
            "--nats",
            broker.url,
            "--bed",
            name,
            config=LOW_ENTROPY,
            folder=stream,
        )
        for name, stream in (("Bed 1", "calm"), ("Bed <2>", "tone"))
    }
    expect(page.locator(".tile > strong")).to_have_text(["Bed <2>", "Bed 1"])
    check_accessibility(page)
    page.locator("#signal-alarms").get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#signal-alarms")).to_contain_text("acknowledged")
    page.locator(".tile", has_text="Bed <2>").click()
    expect(page.locator("#bed-events")).to_contain_text("high alarm acknowledged")
    expect(page.locator("#bed-note")).to_contain_text("own store")
    wait_for_ink(page, "#bed-trend", "--accent", 50)
    check_accessibility(page)
    page.keyboard.press("Escape")
    beds["Bed 1"].kill()
    expect(page.locator("#technical-alarms")).to_contain_text("Bed 1: Bed silent")
    expect(page.locator(".tile").first.locator(".figure")).to_have_text(DASHES)
