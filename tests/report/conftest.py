import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from rsd_spark.report.canvas import ACCENT, PALETTE


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("RSD_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        # Chromium refuses to start its sandbox as root.
        browser = playwright.chromium.launch(executable_path=path, chromium_sandbox=os.geteuid() != 0)
        yield browser
        browser.close()


@pytest.fixture
def opened(browser, rsd):
    """Report a folder and open its page at phone width, with every section unfolded.

    The test fails if the page logs anything, asks for anything, or is wider than the screen.
    """
    page = browser.new_page(viewport={"width": 360, "height": 740})
    noise = []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.endswith("/report.html") or noise.append(request.url))

    def open_page(folder):
        assert rsd("report", folder) == (0, f"Wrote {folder / 'report.html'}\n", "")
        page.goto((folder / "report.html").as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("script:not([type='application/json'])").count() == 1
        assert page.locator("[src], [href]:not([href^='#'], [href='data:,'])").count() == 0
        assert page.evaluate(_UNDRAWN) == []
        return page

    yield open_page
    page.close()
    assert noise == []


# The charts that take no room, or that hold no coloured mark beside their grey frame.
_UNDRAWN = """[...document.querySelectorAll('svg.chart')].filter(chart =>
    chart.getBoundingClientRect().height < 50 || ![...chart.querySelectorAll('path, use')].some(mark =>
        /COLOURS/.test(mark.getAttribute('style'))
        && mark.getBoundingClientRect().width + mark.getBoundingClientRect().height > 0)
).map(chart => chart.ariaLabel)""".replace("COLOURS", "|".join({*PALETTE, ACCENT} - {"#8a939e"}))
