from playwright.sync_api import expect

from support.page import A_VALUE, check_accessibility


def test_page_shows_what_each_channel_is_and_the_user_corrects_it(serve, amplifier, open_page):
    server = serve("--stream", "amp")
    amplifier("amp", labels=["C3", "ECG", "odd", "Battery"]).run()
    page = open_page(server.url)
    expect(page.locator("#value")).to_have_text(A_VALUE)
    expect(page.locator("#stream-health")).to_contain_text("1 of 1 channel good")
    expect(page.locator("#stream-notes")).to_contain_text("ECG (ECG); odd (unknown)")
    page.get_by_role("button", name="Settings and alarms").click()
    expect(page.get_by_role("row", name="Battery")).to_contain_text("left out: its label")
    check_accessibility(page)
    page.get_by_label("kind of odd").select_option("eeg")
    page.get_by_label("label of odd").fill("Cz")
    page.get_by_label("gain of odd").fill("2")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#stream-health")).to_contain_text("2 of 2 channels good")
    described = server.stream("amp", channels=["C3", "ECG", "Cz"])["analysis"]["sources"][2]
    assert (described["gain"], described["reason"]) == (2, "your settings")
