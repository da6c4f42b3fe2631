"""Time to write the report, its size, and how quick it is in Chromium (needs playwright)."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

import reconfig

from .timing import each, header, median_seconds, row

_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def in_browser(browser: Browser, path: Path) -> list[float]:
    """Seconds to open the page, to zoom in and out again, to change the coloring, and to sort a table."""
    tab = browser.new_page(viewport={"width": 1280, "height": 900})

    def load() -> None:
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-drawn]")

    def each_click(*selectors: str) -> float:
        def click() -> None:
            for selector in selectors:
                tab.evaluate(f"selector => (document.querySelector(selector).click(), {_PAINTED})", selector)

        return median_seconds(click) / len(selectors)

    seconds = [median_seconds(load, 3)]
    tab.locator("[data-figure=diagram]").scroll_into_view_if_needed()
    seconds.append(each_click("[data-zoom='0.5']", "[data-zoom='2']"))
    seconds.append(each_click(".views button:last-child", ".views button"))
    seconds.append(each_click("[data-table=branches] th", "[data-table=branches] th:last-child"))
    tab.close()
    return seconds


def page() -> None:
    header("Case", "Write, s", "Page, MB", "Notebook, kB", "Open, s", "Zoom, s", "Recolor, s", "Sort, s")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for case in each("rbts-bus6", "synthetic:10000", "synthetic:200000"):
            result, path = reconfig.evaluate(case), Path(folder, "report.html")
            write_s = median_seconds(result.to_html, 3)
            path.write_text(result.to_html(), encoding="utf-8")
            sizes = f"{path.stat().st_size / 1e6:.1f}", f"{len(result._repr_html_()) / 1e3:.0f}"
            row(case, f"{write_s:.2f}", *sizes, *(f"{seconds:.2f}" for seconds in in_browser(browser, path)))
