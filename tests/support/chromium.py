"""Finding Chromium. Run as a script, it installs one where there is none."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

HOW_TO_INSTALL = (
    "No Chromium found. Install it (Debian: apt-get install chromium; elsewhere: "
    ".venv/bin/playwright install --with-deps chromium), or set ORDWATCH_CHROMIUM to its path."
)
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


def find_chromium(playwright):
    candidates = (os.getenv("ORDWATCH_CHROMIUM"), *_NAMES, playwright.chromium.executable_path)
    return next(filter(None, (shutil.which(name) for name in candidates if name)), None)


def _install():
    attempts = [[[sys.executable, "-m", "playwright", "install", "chromium"]]]
    if shutil.which("apt-get") and os.geteuid() == 0:
        attempts.insert(
            0, [["apt-get", "update", "-qq"], ["apt-get", "install", "-yqq", "chromium"]]
        )
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    with sync_playwright() as playwright:
        for commands in attempts:
            if find_chromium(playwright):
                return
            for command in commands:
                subprocess.run(command, env=environment, check=False)
        if not find_chromium(playwright):
            print(HOW_TO_INSTALL, file=sys.stderr)


if __name__ == "__main__":
    _install()
