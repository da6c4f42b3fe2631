"""The pages of the manual, and their fenced blocks."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    """(language, text) in the page's order."""
    return FENCE.findall(page.read_text("utf-8"))


def having(*languages):
    return [page for page in PAGES if any(language in languages for language, _ in blocks(page))]
