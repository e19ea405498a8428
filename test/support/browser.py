"""Opens pages in a real, headless Chromium that has no network."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from support.commands import need, wait_until

_FLAGS = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1250,1000",
)  # fmt: skip


@contextmanager
def opened(page):
    """Yield the browser once the page has drawn itself. The page must raise no error."""
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    need(chromium and driver, "chromium and chromedriver are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (*_FLAGS, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.get(Path(page).resolve().as_uri())
        wait_until(lambda: browser.execute_script("return document.body.dataset.ready"), 60)
        yield browser
        assert browser.get_log("browser") == []
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
