import re
import signal

from playwright.sync_api import expect

from support.page import A_VALUE, DASHES, wait_for_ink
from support.processes import run, wait_for
from support.signals import read_table, tone

TEXT_ONCE_DISCONNECTED = """() =>
    document.querySelector("#connection").textContent === "Disconnected" && document.body.innerText
"""


def test_replayed_seizure_recording_shows_live(data, serve, start, open_page):
    page = open_page(serve(config="").url)
    expect(page.get_by_text("Looking for LSL streams")).to_be_visible()
    start("replay", data / "eeg/temporal_lobe_seizure.edf", "--speed", 6)
    page.get_by_role("button", name="temporal_lobe_seizure").click()
    expect(page.locator("#connection")).to_have_text("Live")
    expect(page.locator("#value")).to_have_text(A_VALUE)
    expect(page.locator("#stream-facts")).to_contain_text("18 channels at 100 Hz")
    wait_for_ink(page, "#traces", "--trace", 3000)
    wait_for_ink(page, "#trend", "--accent", 50)
    wait_for_ink(page, "#curve", "--accent", 200)
    wait_for_ink(page, "#heat", "heat", 500)


def test_demo_draws_and_lists_boundaries_and_spikes(serve, open_page):
    page = open_page(serve(command="demo", config="").url)
    expect(page.locator("#stream-name")).to_contain_text("Simulated")
    for kind in ("boundary", "spike"):
        wait_for_ink(page, "#traces", f"--{kind}", 15)
        expect(page.locator(f"#events .{kind}").first).to_be_visible()


def test_page_shows_no_value_while_the_stream_or_server_is_away(serve, amplifier, open_page):
    name = "<img src=x onerror=alert(1)> O'Neil"
    server, sender = serve("--stream", name), amplifier(name).run()
    page = open_page(server.url, server_may_vanish=True)

    def shows(state, value):
        expect(page.locator("#connection")).to_have_text(state)
        expect(page.locator("#value")).to_have_text(value)

    shows("Live", A_VALUE)
    expect(page.locator("#stream-name")).to_have_text(name)
    sender.close()
    shows("Stream lost", DASHES)
    amplifier(name).run()
    shows("Live", A_VALUE)
    server.popen.send_signal(signal.SIGSTOP)
    first_sight = page.wait_for_function(TEXT_ONCE_DISCONNECTED).json_value()
    assert not re.search(r"\b0\.\d{3}\b", first_sight)
    shows("Disconnected", DASHES)
    server.kill()
    serve("--stream", name, port=server.port)
    shows("Live", A_VALUE)


def test_api_page_works_offline(serve, open_page):
    page = open_page(serve().url + "/docs")
    expect(page.get_by_text("List Streams")).to_be_visible()


def test_demo_of_an_operation_shows_the_values_that_analyze_gives(data, serve, open_page, tmp_path):
    file = data / "anaesthesia/case22.edf"
    assert run("analyze", file, "--out", tmp_path, "--every", 0).returncode == 0
    rows = [row for row in read_table(tmp_path / "trends.csv") if row["ordinal_index"]]
    server = serve(file, command="demo", config="")
    page = open_page(server.url)
    expect(page.locator("#value-name")).to_have_text("Ordinal index")
    expect(page.locator("#value")).to_have_text(A_VALUE)
    shown = page.locator("#value").inner_text()
    frame = server.get(f"streams/{server.stream('case22')['id']}/entropy")
    recent = [row for row in rows if frame["time"] - 3 < float(row["time"]) < frame["time"] + 1e-6]
    assert shown in [f"{float(row['ordinal_index']):.3f}" for row in recent]
    assert frame["quantities"]["ordinal_index"]["value"] == float(recent[-1]["ordinal_index"])
    expect(page.locator("#heat-name")).to_contain_text("standard")
    page.locator("#map").select_option("spectrogram")
    wait_for_ink(page, "#heat", "heat", 100)


def test_baseline_is_picked_in_review_and_a_ready_rule_fires_on_the_change(
    serve, amplifier, open_page
):
    server = serve("--stream", "amp")
    sender = amplifier("amp", rate=125).run()
    page = open_page(server.url)
    expect(page.locator("#readouts")).to_contain_text("taking the baseline")
    wait_for(lambda: server.stream("amp")["time"] > 6)
    page.get_by_role("button", name="Review").click()
    page.get_by_role("button", name="Use this range as baseline").click()
    expect(page.get_by_role("button", name="Change from baseline")).to_contain_text(" SD")
    page.get_by_role("button", name="Settings and alarms").click()
    page.get_by_role("button", name="+ Far from baseline").click()
    page.get_by_label("Hold (s)").fill("0.5")
    page.get_by_role("button", name="Apply").click()
    page.locator("#map").select_option(label="Change from baseline")
    expect(page.locator("#heat-name")).to_contain_text("in SD")
    sender.make = lambda first, count: 20 * tone(count, first)
    expect(page.locator("#changes")).to_contain_text("medium alarm: Far from baseline")
