"""Headless Chromium, kept off the network."""

import os
import shutil

from selenium.webdriver import Chrome, ChromeOptions, ChromeService

DISABLED = "gpu", "quic", "background-networking", "component-update", "sync"


def open_chromium() -> Chrome:
    options = ChromeOptions()
    options.binary_location = shutil.which("chromium") or "chromium"
    flags = ["--headless", "--no-first-run", "--window-size=1200,1100"]
    flags += [f"--disable-{feature}" for feature in DISABLED]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # it will not start as root otherwise
        flags.append("--no-sandbox")
    for flag in flags:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return Chrome(options, ChromeService(shutil.which("chromedriver") or "chromedriver"))
