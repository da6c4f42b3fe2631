"""Links resolve, every page can be reached, and what is generated is current."""

import re
import runpy
from collections import Counter

import reconfig
from tests.docs.pages import FENCE, PAGES, ROOT

LINKING = [*PAGES, *sorted(ROOT.glob("instances/*/README.md"))]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def links(page):
    """(file, anchor) of each relative link and picture."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"\w+:", target):
            file, _, anchor = target.partition("#")
            yield ((page.parent / file).resolve() if file else page), anchor


def anchors(page):
    """As GitHub names them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    names = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{name}-{n}" if n else name for name, count in names.items() for n in range(count)}


def test_every_link_resolves():
    broken = [
        f"{page.relative_to(ROOT)}: {file.name}#{anchor}"
        for page in LINKING
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_every_page_and_picture_is_reached_from_the_readme():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        reached.add(page := waiting.pop())
        if page in PAGES:
            waiting += {file for file, _ in links(page)} - reached
    assert not {*PAGES, *ROOT.glob("docs/pictures/*")} - reached


def test_pictures_are_small_and_described():
    sizes = {file.name: file.stat().st_size for file in ROOT.glob("docs/pictures/*")}
    assert sizes
    assert not [name for name, size in sizes.items() if size > 50_000]
    assert not [page.name for page in PAGES if "![](" in prose(page)]


def test_the_generated_pages_are_current():
    generator = runpy.run_path(str(ROOT / "docs/generate.py"))
    for path, text in generator["pages"]().items():
        assert path.read_text("utf-8") == text, "run python docs/generate.py"


def test_options_that_the_text_names_exist():
    known = set(re.findall(r"--[a-z][\w-]*", (ROOT / "docs/commands.md").read_text("utf-8")))
    about_other_programs = ("benchmarks.md", "experiments.md", "cluster.md")
    unknown = [
        f"{page.name}: {option}"
        for page in PAGES
        for option in re.findall(r"`(--[a-z][\w-]*\w)[ `]", prose(page))
        if option not in known and page.name not in about_other_programs
    ]
    assert not unknown


def test_the_citation_names_this_version():
    assert f"\nversion: {reconfig.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
