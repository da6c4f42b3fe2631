"""The page in headless Chromium, opened as a file."""

import shutil
from contextlib import contextmanager

import pytest

import reconfig

pytestmark = pytest.mark.peer

SCRIPT = "<script>alert(1)</script>"
DIAGRAM = "[data-figure=diagram] .plot"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (executable := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@contextmanager
def opened(browser, result, folder):
    """Gives the page, and a list that grows with each error, dialog and request for anything else."""
    result.save(folder)
    address, trouble = (folder / "report.html").as_uri(), []
    page = browser.new_page(viewport={"width": 1200, "height": 900}, offline=True)
    page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url != address and trouble.append(request.url))
    page.goto(address)
    page.wait_for_selector("body[data-drawn]")
    yield page, trouble
    page.close()


@pytest.fixture(scope="module")
def pages(browser, placed, marked_up, tmp_path_factory):
    with (
        opened(browser, placed, tmp_path_factory.mktemp("placed")) as first,
        opened(browser, marked_up, tmp_path_factory.mktemp("marked_up")) as second,
    ):
        yield {"placed": first, "marked_up": second}


@pytest.fixture
def page(pages, request):
    """Every test also checks that nothing went wrong on the page, from its loading on."""
    page, trouble = pages[getattr(request, "param", "placed")]
    page.bring_to_front()
    yield page
    assert trouble == []


def hover_text(page, name):
    """Move the mouse onto the bus of this name, and read the label."""
    page.locator(DIAGRAM).scroll_into_view_if_needed()
    x, y = page.locator(DIAGRAM).evaluate(
        """(plot, name) => {
            const { x, y } = findByName(plot.data, name);
            const box = plot.querySelector(".nsewdrag").getBoundingClientRect();
            const share = (value, { range: [low, high] }) => (value - low) / (high - low);
            const { xaxis, yaxis } = plot.layout;
            return [box.left + box.width * share(x, xaxis), box.bottom - box.height * share(y, yaxis)];
        }""",
        name,
    )
    page.mouse.move(0, 0)
    page.locator(".hovertext").wait_for(state="detached")
    page.mouse.move(x, y)
    return page.locator(".hovertext").text_content()


def column(page, table, position):
    return page.locator(f"[data-table={table}] td:nth-child({position})").all_text_contents()


def test_every_figure_is_drawn(page):
    traces = page.locator(".plot").evaluate_all(
        "plots => plots.map(p => p.querySelectorAll('.trace').length)"
    )
    assert len(traces) == 4
    assert all(traces)


@pytest.mark.parametrize("page", ["marked_up"], indirect=True)
def test_markup_in_names_is_shown_as_text(page):
    other = '<img src="x.png"> &amp; $a$ %{x}'
    assert column(page, "loads", 2) == ["A", SCRIPT, other]
    assert f"Bus {SCRIPT}" in hover_text(page, SCRIPT)
    assert f"Bus {other}" in hover_text(page, other)
    assert "</b><i>tie, open" in hover_text(page, "</b><i>tie")
    assert page.title() == f"Device placement: </title>{SCRIPT}"
    assert page.locator("[data-figure=curve] .xtitle").text_content() == "Budget, <i>$</i>"
    assert page.locator("main :is(script, img, i, u)").count() == 0


def test_tables_sort_page_and_filter(page, placed):
    loads, panel = placed.tables["loads"], page.locator("[data-table=loads]")
    by_cost = loads.sort_values("interruption_cost", ascending=False, kind="stable")["id"].tolist()
    panel.get_by_role("button", name="Interruption cost").click()
    assert column(page, "loads", 1) == by_cost[:15]
    panel.get_by_role("button", name="Next").click()
    assert column(page, "loads", 1) == by_cost[15:30]
    panel.get_by_role("button", name="Interruption cost").click()
    assert column(page, "loads", 1)[0] == by_cost[-1]
    panel.get_by_role("button", name="Name").click()
    assert column(page, "loads", 1) == [f"LP{number}" for number in range(1, 16)]
    panel.get_by_role("searchbox").fill("f3")
    assert column(page, "loads", 1) == loads["id"][loads["feeder"] == "F3"].tolist()


def test_before_shows_the_network_without_the_new_devices(page, placed):
    def shows(name):
        script = "(plot, name) => findByName(plot.data.filter(trace => trace.meta?.state), name) !== null"
        return page.locator(DIAGRAM).evaluate(script, name)

    new = placed.tables["changes"]["id"][0]
    page.get_by_role("button", name="Before", exact=True).click()
    assert not shows(new)
    page.get_by_role("button", name="After", exact=True).click()
    assert shows(new)


def test_zoom_find_and_fit(page):
    def width():
        return page.locator(DIAGRAM).evaluate("({ layout: { xaxis } }) => xaxis.range[1] - xaxis.range[0]")

    whole = width()
    page.get_by_label("Zoom in").click()
    assert width() == pytest.approx(whole / 2)
    page.get_by_placeholder("Find by name").fill("lp40")
    page.keyboard.press("Enter")
    assert page.locator(".annotation").text_content() == "Bus LP40"
    page.get_by_role("button", name="Fit").click()
    assert width() == pytest.approx(whole)


def test_a_narrow_window_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("plots.every(plot => plot.layout.width < 380)")
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    page.set_viewport_size({"width": 1200, "height": 900})


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("composite", {"samples": 20_000, "watch": "all", "by_class": True, "outage": SCRIPT}),
        ("composite", {"order": 2, "load": "peak", "fail": "branches"}),
        ("n11", {"load_factor": [1, 0.8]}),
        ("schedule", {"data": {"requests": [{"id": SCRIPT, "elements": SCRIPT, "duration_weeks": 2}]}}),
        (
            "expand",
            {
                "data": {
                    "reinforcements": [{"id": f"{SCRIPT}2", "kind": "twin", "branch": SCRIPT, "price": 9}]
                }
            },
        ),
        ("substation", {"bus": "3", "arrangement": "ring", "order": 1}),
    ],
)
def test_the_network_studies_draw_with_markup_in_a_name(browser, tmp_path, study, options):
    grid = reconfig.load("rbts")
    grid = grid.replace(branches=grid.branches.replace({"id": {"L1": SCRIPT}}))
    with opened(browser, getattr(reconfig, study)(grid, **options), tmp_path) as (page, trouble):
        assert page.locator(".plot .main-svg").count() > 0
        assert SCRIPT in page.locator("body").inner_text()
        assert trouble == []
