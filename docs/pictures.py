"""Draw the manual's pictures: parts of the report of each page's worked example.

python docs/pictures.py [NAME ...] needs Chromium on PATH, and the packages playwright and pillow.
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Browser, sync_playwright

import reconfig as rc

FOLDER = Path(__file__).parent / "pictures"
WIDTH_PX = 900
STYLE = "nav, .controls, .on-screen, .modebar {display: none !important} .charts {display: block}"
TOP = "#answer"
SWEPT = {"budget": [5_000, 10_000, 25_000], "scale.failure_rates": [1, 1.5]}
# The study, and the name of its figure.
PICTURES = {
    "evaluate": (lambda: rc.evaluate("rbts-bus2"), "diagram"),
    "calibrate": (lambda: rc.calibrate("rbts-bus2", saifi=0.5, saidi_h=6), "saidi"),
    "simulate": (lambda: rc.simulate("rbts-bus2:E", years=200_000, limit={"saidi": 2, "dic": 8}), "saidi"),
    "regulation": (lambda: rc.simulate("rbts-bus2:E", years=200_000, regulation="pbr,fic=2"), "penalty"),
    "place": (lambda: rc.place("rbts-bus6", minimize="saidi", budget=25_000), "diagram"),
    "reconfigure": (lambda: rc.reconfigure("loss-33", max_operations=4), "diagram"),
    "report": (lambda: rc.reconfigure("loss-33", max_operations=4), TOP),
    "modes": (lambda: rc.modes("two-area"), "eigenvalues"),
    "security": (lambda: rc.security("new-england", contingencies=2), "scenarios"),
    "tune": (
        lambda: rc.tune("two-area", objective="gain", target_pct=8, max_sites=1, max_hf_gain=200),
        "step",
    ),
    "adequacy": (lambda: rc.adequacy("rts79"), "peaks"),
    "composite": (lambda: rc.composite("rts79"), "buses"),
    "n11": (lambda: rc.n11("rts79"), "decisions"),
    "schedule": (lambda: rc.schedule("rts79"), "schedule"),
    "expand": (lambda: rc.expand("rts79"), "outages"),
    "substation": (lambda: rc.substation("rts79", bus="3"), "station"),
    "sweep": (
        lambda: rc.sweep(
            "place", "rbts-bus6", options={"minimize": "saidi"}, grid=SWEPT, figures=["saidi_h"]
        ),
        "saidi_h:budget",
    ),
}


def draw(browser: Browser, result: rc.Result, figure: str, file: Path) -> None:
    page = browser.new_page(viewport={"width": WIDTH_PX, "height": 1200})
    page.set_default_timeout(120_000)
    page.set_content(result.to_html().replace("</head>", f"<style>{STYLE}</style></head>", 1))
    page.wait_for_selector("body[data-drawn]")
    shot = page.locator(TOP if figure == TOP else f'figure[data-figure="{figure}"]').screenshot()
    page.close()
    image = ImageOps.expand(Image.open(io.BytesIO(shot)).convert("RGB"), 12, "white")
    image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, optimize=True)


def main(names: list[str]) -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("Chromium is not on PATH.")
    FOLDER.mkdir(exist_ok=True)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-lcd-text", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        for name in names:
            study, figure = PICTURES[name]
            draw(browser, study(), figure, file := FOLDER / f"{name}.png")
            print(f"{file.name}: {file.stat().st_size:,} bytes", flush=True)
        browser.close()


if __name__ == "__main__":
    main(sys.argv[1:] or list(PICTURES))
