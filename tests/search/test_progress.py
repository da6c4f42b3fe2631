"""The progress bar, drawn on a stand-in for a terminal."""

import io
import logging
import sys

import pytest
import rich.live

import reconfig
from reconfig.core import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def draw(monkeypatch):
    """Call it in the test to attach the terminal. It gives a function that redraws and returns the frame."""

    def attach():
        screen, lives, start = Terminal(), [], rich.live.Live.start
        monkeypatch.setattr(sys, "stderr", screen)
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setenv("COLUMNS", "120")
        monkeypatch.setattr(
            rich.live.Live, "start", lambda live, **how: (lives.append(live), start(live, **how))
        )

        def frame():
            before = len(screen.getvalue())
            lives[0].refresh()
            return screen.getvalue()[before:]

        return frame

    return attach


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({"solver": "de", "evaluations": 200}, ["differential evolution", "50 %"]),
        # The start and the seeds take 10 evaluations, so the 101st falls in the tenth generation.
        ({"solver": "de", "iterations": 40, "tuning": "population=10"}, ["25 %"]),
        ({"solver": "exhaustive", "integer": True}, ["trying every vector", "25 %"]),
    ],
)
def test_the_bar_shows_the_stage_the_share_the_count_and_the_best(draw, options, shown):
    frame, frames, calls = draw(), [], []

    def flat(x):
        if len(calls) == 100:
            frames.append(frame())
        calls.append(x)
        return 1234.5

    with reconfig.show_progress():
        reconfig.optimize(flat, [(1, 20)] * 2, **options)
    assert [text for text in [*shown, "100 evaluations", "best 1,234.5"] if text not in frames[0]] == []
    assert (logging.getLogger("reconfig").level, progress._bar.get()) == (logging.NOTSET, None)


def test_no_terminal_no_bar(capsys):
    with reconfig.show_progress():
        reconfig.optimize(sum, [(0, 1)], iterations=2)
    assert capsys.readouterr() == ("", "")
