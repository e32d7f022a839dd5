"""The page on a slow link, in a hidden tab, and when the subject or the amplifier changes."""

import time

from playwright.sync_api import expect

from support.links import Proxy
from support.page import A_VALUE, DASHES, check_accessibility
from support.signals import noise

# What the page shows, and the newest frame that has reached it.
SPY = """{
    const parse = JSON.parse;
    JSON.parse = (text) => {
        const message = parse(text);
        if (message?.type === "entropy") window.newest = message.wall_time;
        return message;
    };
}"""
SIGHT = (
    """() => [document.querySelector("#value").textContent, Date.now() / 1000 - window.newest]"""
)


def test_slow_link_gets_the_newest_frames_or_else_dashes(serve, amplifier, open_page, cleanup):
    server = serve("--stream", "amp", config="window = 5.0")
    amplifier("amp", rate=1000, labels=[f"c{index}" for index in range(64)]).run()
    server.stream("amp", window_filled=1)
    link = Proxy(server.port)
    cleanup.callback(link.close)
    page = open_page(f"http://127.0.0.1:{link.port}", server_may_vanish=True)
    page.evaluate(SPY)
    expect(page.locator("#value")).to_have_text(A_VALUE)
    link.pace = 130_000
    expect(page.locator("#stream-notes")).to_contain_text("The link is slow")
    sights, until = [], time.monotonic() + 15
    while time.monotonic() < until:
        page.wait_for_timeout(200)
        sights.append(page.evaluate(SIGHT))
    # The page redraws four times a second, and less often on a busy machine.
    assert max(age for text, age in sights if text != DASHES) < 3.5
    expect(page.locator("#value")).to_have_text(A_VALUE)
    link.pace = 12_000
    expect(page.locator("#value")).to_have_text(DASHES)
    link.pace = None
    expect(page.locator("#value")).to_have_text(A_VALUE)


def test_page_holds_a_web_lock_and_asks_for_a_wake_lock(serve, open_page):
    page = open_page(serve().url)
    page.add_init_script("navigator.wakeLock.request = async (kind) => { window.asked = kind; }")
    page.reload()
    expect(page.locator("#connection")).to_have_text("Connected")
    assert page.evaluate("navigator.locks.query().then((state) => state.held.length)") == 1
    assert page.evaluate("window.asked") == "screen"


def test_page_follows_a_changed_amplifier_and_starts_a_new_subject(serve, amplifier, open_page):
    config = 'window = 1.0\nalarms = [{name = "Low", measure = "rcmpe", low = 0.1}]'
    server, sender = serve("--stream", "amp", config=config), amplifier("amp").run()
    page = open_page(server.url)
    expect(page.locator("#value")).to_have_text(A_VALUE)
    sender.close()
    amplifier("amp", labels="abc").run(lambda first, count: 20 * noise(3, count, first))
    expect(page.locator("#stream-health")).to_contain_text("3 of 3 channels good")
    page.get_by_role("button", name="New subject").click()
    expect(page.get_by_label("Keep 1 alarm rule: Low")).to_be_checked()
    page.get_by_label("Code").fill("P-07")
    check_accessibility(page)
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#stream-name")).to_have_text("P-07 · amp")
    expect(page.locator("#value")).to_have_text(A_VALUE)
    page.locator("#clock").select_option("day")
    page.get_by_role("button", name="Review").click()
    expect(page.locator("#recording option")).to_have_count(3)
