"""Checks on a page in Chromium."""

import re
from pathlib import Path

from support.processes import wait_for

AXE = Path(__file__).parents[2] / "dashboard/node_modules/axe-core/axe.min.js"
A_VALUE = re.compile(r"^0\.\d{3}$")
DASHES = "\N{EN DASH}" * 3
COUNT_PIXELS = """([plot, colour]) => {
    const canvas = document.querySelector(`${plot} canvas`);
    if (!canvas?.width || !canvas.height) return 0;
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const wanted = getComputedStyle(document.documentElement).getPropertyValue(colour);
    const hex = (i) => data[i].toString(16).padStart(2, "0");
    let count = 0;
    for (let i = 0; i < data.length; i += 4) {
        const found = `#${hex(i)}${hex(i + 1)}${hex(i + 2)}`;
        const isBright = data[i + 1] > 150 && data[i + 2] < 120;
        count += colour === "heat" ? isBright : found === wanted;
    }
    return count;
}"""


def wait_for_ink(page, plot, colour, pixels):
    wait_for(lambda: page.evaluate(COUNT_PIXELS, [plot, colour]) >= pixels)


def check_accessibility(page):
    page.evaluate(AXE.read_text("utf-8") + "; 0")
    found = page.evaluate("axe.run()")["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert not [(each["id"], [node["html"] for node in each["nodes"]]) for each in serious]
