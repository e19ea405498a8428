"""Opens pages in a real, headless Chromium that has no network."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from support.commands import need, wait_until

_FLAGS = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
    "--window-size=1250,1000",
)  # fmt: skip

# WebGL in software would take all cores to draw at the screen's rate.
_FEW_FRAMES = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 300);
window.cancelAnimationFrame = clearTimeout;
"""


def _chromium(*flags):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    need(chromium and driver, "chromium and chromedriver are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (*_FLAGS, *flags, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@contextmanager
def visited(url):
    """Yield a small browser with WebGL, at a page on loopback. It must fetch nothing else."""
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with _chromium(
        only_loopback, "--enable-unsafe-swiftshader", "--window-size=900,620"
    ) as browser:
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _FEW_FRAMES})
        browser.set_script_timeout(180)  # the page answers nothing while its shaders compile
        browser.get(url)
        yield browser
        fetched = browser.execute_script(
            "return performance.getEntriesByType('resource').map((entry) => entry.name)"
        )
        own = url.partition("?")[0], "blob:", "data:"
        assert [name for name in fetched if not name.startswith(own)] == []


@contextmanager
def opened(page, width=None):
    """Yield the browser once the page has drawn itself. The page must raise no error."""
    with _chromium("--host-resolver-rules=MAP * ~NOTFOUND") as browser:
        if width:  # a window cannot be made as narrow as a phone
            screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": True}
            browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get(Path(page).resolve().as_uri())
        wait_until(lambda: browser.execute_script("return document.body.dataset.ready"), 60)
        yield browser
        assert browser.get_log("browser") == []
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []


_LAYOUT_FAULTS = """
const faults = [], width = document.documentElement.clientWidth;
if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
for (const table of document.querySelectorAll("table"))
  if (table.getBoundingClientRect().right > width || table.parentNode.scrollWidth > table.parentNode.clientWidth)
    faults.push(`cut off: ${table.innerText.slice(0, 40)}`);
for (const plot of document.querySelectorAll(".plot")) {
  const frame = plot.getBoundingClientRect();
  const labels = [...plot.querySelectorAll("text")]
    .filter((text) => text.textContent.trim() && getComputedStyle(text).opacity > 0)
    .map((text) => [`${plot.id}: ${text.textContent}`, text.getBoundingClientRect()])
    .filter(([, box]) => box.width);
  labels.forEach(([name, a], index) => {
    if (a.left < frame.left - 1 || a.right > frame.right + 1) faults.push(`cut off: ${name}`);
    for (const [other, b] of labels.slice(0, index))
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
        faults.push(`${name} overprints ${other}`);
  });
}
return faults;
"""  # noqa: E501


def layout_faults(browser):
    """Return the tables and labels that are cut off, and the labels that overprint."""
    return browser.execute_script(_LAYOUT_FAULTS)
