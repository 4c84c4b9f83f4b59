"""Finding a Chromium. Run as a script, it fetches Playwright's own if the machine has none."""

import os
import shutil
import subprocess
import sys

NAMES = ("chromium", "chromium-browser", "google-chrome")


def installed():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=installed())


if __name__ == "__main__" and not installed():
    subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)
