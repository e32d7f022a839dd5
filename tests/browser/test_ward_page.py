import contextlib

from playwright.sync_api import expect

from support.broker import Broker
from support.page import A_VALUE, DASHES, check_accessibility, wait_for_ink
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


def test_bed_of_the_first_release_stands_beside_a_new_one(
    released, serve, amplifier, open_page, cleanup, tmp_path
):
    broker = cleanup.enter_context(contextlib.closing(Broker(tmp_path / "broker")))
    ward = serve("--nats", broker.url, command="ward")
    old_ward = serve("--nats", broker.url, command="ward", folder="old ward", env=released)
    amplifier("amp").run()
    for name, environment in (("Old", released), ("New", None)):
        serve("--stream", "amp", "--nats", broker.url, "--bed", name, folder=name, env=environment)
    page = open_page(ward.url)
    for name, label in (("Old", "Entropy (rcmpe)"), ("New", "Ordinal index")):
        tile = page.locator(".tile", has=page.get_by_text(name, exact=True))
        expect(tile).to_contain_text(label)
        expect(tile.locator(".figure")).to_have_text(A_VALUE)
        tile.click()
        expect(page.locator("#bed-note")).to_have_text(
            f"{label}, mean of channels: from the bed's own store"
        )
        wait_for_ink(page, "#bed-trend", "--accent", 20)
        page.keyboard.press("Escape")
    assert [bed["state"] for bed in old_ward.get("beds")] == ["live", "live"]
