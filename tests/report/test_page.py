"""What the page, the figures and a notebook's output say."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import reconfig
from reconfig.report.diagram.scene import AFTER, BEFORE, OUTAGE, Scene
from tests.support.build import device, line, network
from tests.support.random_networks import random_network


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.data = [], "", None
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self._id = dict(attributes).get("id")

    def handle_data(self, text):
        if self.cdata_elem is None:
            self.text += f" {text}"
        elif self._id == "data":
            self.data = json.loads(text)


def test_the_answer_and_its_proof_come_first(placed):
    page = Page(placed.to_html())
    gain_pct = 100 * (1 - placed.summary["objective"] / placed.before["objective"])
    order = [
        f"to cut total cost by {gain_pct:.1f} %",
        "Best found Not proved",
        placed.tables["changes"]["branch"][0],
        "Schematic, not to scale",
        "Time without supply",
        "The best plan at each budget",
        "Best answer as the search went on",
        "Each load point's own figures",
        placed.warnings[0],
        "Each interruption is priced at its own duration",
    ]
    assert re.search(".*".join(map(re.escape, order)), page.text)
    assert {table["name"] for table in page.data["tables"]} >= {"changes", "curve", "loads", "branches"}


@pytest.mark.parametrize(
    ("status", "gap", "words"),
    [
        ("optimal", 0.0, "Proved optimal No plan within the limits does better"),
        ("best_found", 0.025, "At most 2.5 % from optimal: no plan gets below 70,000 USD/yr"),
    ],
)
def test_the_proof_says_what_is_known(placed, status, gap, words):
    result = replace(placed, status=status, summary={**placed.summary, "gap": gap, "bound": 70_000.0})
    assert words in Page(result._repr_html_()).text


def test_each_change_is_ringed_where_its_device_stands(placed):
    traces = placed.plot().data
    rings = next(trace for trace in traces if trace.name == "New device")
    devices = {
        (x, y): text
        for trace in traces
        if trace.visible is True and trace.name in ("Switch", "Fuse", "Recloser", "Remote switch")
        for x, y, text in zip(trace.x, trace.y, trace.hovertext, strict=True)
    }
    ringed = [re.search("<b>(.*)</b>", devices[point])[1] for point in zip(rings.x, rings.y, strict=True)]
    assert ringed == placed.tables["changes"]["id"].tolist()


def test_a_line_takes_the_mean_outage_time_of_the_customers_below_it():
    case = network(
        [line("S-A", 1.0), line("A-B", 1.0), line("A-C")],
        [device("CB", "breaker", "S-A"), device("F", "fuse", "A-B")],
        {"A": 1, "B": 1},
    ).update("loads", "B", customers=3)
    shade = Scene(reconfig.evaluate(case)).shades[OUTAGE][AFTER]
    np.testing.assert_allclose(shade.branch, [(4 + 3 * 8) / 4, 8, np.nan])


def test_a_reconfiguration_shows_the_open_points_before_and_after():
    result = reconfig.reconfigure("loss-33", minimize="losses")
    was_open = reconfig.load("loss-33").devices["state"] == "open"
    assert Scene(result).states[BEFORE].wiring.device_open.tolist() == was_open.tolist()
    page = Page(result.to_html())
    assert "Make 8 switching operations to cut losses by 31.1 %" in page.text
    assert "SAIDI" not in page.text
    assert page.data["figures"]["diagram"]["layout"]["meta"]["shown"] == {
        "color": "Voltage",
        "state": "After",
    }


def test_new_devices_and_switching_steps_are_numbered_apart(placed):
    steps = pd.DataFrame({"step": [1, 2], "action": ["close", "open"], "id": ["T1", "D5"]})
    steps = steps.merge(placed.network.devices[["id", "kind", "branch", "bus"]])
    joint = replace(placed, tables={**placed.tables, "switching": steps})
    assert Scene(joint).marks["label"].tolist() == ["1", "2", "S1", "S2"]
    assert re.search("and make 2 switching operations to cut .* S1 Close T1", Page(joint.to_html()).text)


@pytest.mark.parametrize("seed", range(6))
def test_any_network_has_a_diagram_that_names_all_its_buses(seed):
    case = random_network(seed)
    texts = [text for trace in reconfig.evaluate(case).plot().data for text in trace.hovertext or ()]
    named = {match[1] for text in texts if (match := re.match("(?:Bus|Source) <b>(.*?)</b>", text))}
    assert named == set(case.branches["from_bus"]) | set(case.branches["to_bus"])


def test_plot_gives_each_figure_by_name(placed):
    assert placed.plot("curve").data[0].y.tolist() == placed.tables["curve"]["objective"].tolist()
    assert placed.plot("convergence").data[0].y[-1] == placed.tables["history"]["objective"].iloc[-1]
    assert [trace.name for trace in placed.plot("outages").data] == ["Before", "After"]
    labels = [button.label for button in placed.plot().layout.updatemenus[0].buttons]
    assert labels == ["Outage time, Before", "Outage time, After", "Feeder, Before", "Feeder, After"]
    with pytest.raises(reconfig.InputError, match="diagram, outages, curve, convergence"):
        placed.plot("pie")


def test_users_text_makes_no_element(marked_up):
    for html, scripts in ((marked_up.to_html(), 3), (marked_up._repr_html_(), 0)):
        page = Page(html)
        assert page.tags.count("script") == scripts
        assert not {"img", "u"} & set(page.tags)
        assert all(
            text in page.text for text in ("</title><script>alert(1)</script>", "<i>$</i>", "<u>stray</u>")
        )


def test_a_notebook_gets_a_small_fragment_whose_styles_stay_inside(placed):
    html = placed._repr_html_()
    css = re.sub(r"/\*.*?\*/", "", re.search("<style>(.*)</style>", html, re.DOTALL)[1])
    selectors = re.sub(r"\(.*?\)", "", ",".join(re.findall(r"([^{}]+)\{", css))).split(",")
    assert all(selector.strip().startswith(".rc-report") for selector in selectors)
    assert "svg" in Page(html).tags
    assert len(html) < 100_000


def test_a_result_that_is_read_back_has_the_same_page(tmp_path, placed):
    placed.save(tmp_path)
    assert reconfig.Result.load(tmp_path).to_html() == (tmp_path / "report.html").read_text("utf-8")


def test_an_evaluation_that_is_read_back_says_why_it_has_no_diagram(tmp_path):
    reconfig.evaluate("rbts-bus2").save(tmp_path)
    page = Page(reconfig.Result.load(tmp_path).to_html())
    assert "There is no diagram" in page.text
    assert list(page.data["figures"]) == ["outages", "loads", "branches", "feeders"]


def test_an_infeasible_result_says_why():
    result = reconfig.place("rbts-bus2", max_saidi_h=0.5, max_devices=1, solver="exhaustive")
    text = Page(result.to_html()).text
    assert f"No plan was found {result.warnings[0]} Nothing feasible" in text
    assert "SAIDI may be at most 0.5 h/yr" in text
    with pytest.raises(reconfig.InputError, match="no figure"):
        result.plot()


def test_a_study_with_no_module_gets_a_plain_page():
    tables = {
        "history": pd.DataFrame({"evaluations": [1, 5, 9], "objective": [np.inf, 3.0, 2.0]}),
        "front": pd.DataFrame({"objective": [2.0, 4.0], "against": [7.0, 1.0], "note": ["a", None]}),
        "empty": pd.DataFrame(),
    }
    summary = {"objective": 2.0, "margin_pct": 12.5, "lost": None}
    page = Page(reconfig.Result("later", "best_found", summary, tables, {}, options={"depth": 3}).to_html())
    assert all(words in page.text for words in ("objective found is 2.0", "Margin 12.50 %", "depth = 3"))
    assert list(page.data["figures"]) == ["front", "convergence"]
    assert "The case is valid" in Page(reconfig.check("rbts-bus2").to_html()).text


def test_a_large_result_is_capped_and_says_so(placed, monkeypatch):
    monkeypatch.setattr("reconfig.report.diagram.draw.MOST_BUSES", 50)
    monkeypatch.setattr("reconfig.report.grids.MOST_ROWS", 10)
    page = Page(placed.to_html())
    assert "Only 50 of 122 buses are drawn" in page.text
    assert "Of 40 rows, only the 10 worst by Outage time are listed" in page.text
    names = next(table for table in page.data["tables"] if table["name"] == "loads")["columns"][0]["values"]
    assert names == placed.tables["loads"].nlargest(10, "outage_h_per_yr")["id"].tolist()
    rings = [trace for trace in page.data["figures"]["diagram"]["data"] if trace.get("name") == "New device"]
    assert len(rings[0]["x"]) == 2


def test_a_result_loads_nothing_of_the_report_until_asked():
    code = (
        "import sys, reconfig.result; print({'plotly', 'jinja2', 'reconfig.report.page'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
