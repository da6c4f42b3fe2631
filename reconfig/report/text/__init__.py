"""What each study prints: the answer first. A study's text is the module of its name."""

from __future__ import annotations

from importlib import import_module

from reconfig.core.outcome import Outcome


def describe(outcome: Outcome) -> str:
    sections = import_module(f"{__name__}.{outcome.study}").sections(outcome)
    return "\n\n".join("\n".join(section) for section in sections if section)
