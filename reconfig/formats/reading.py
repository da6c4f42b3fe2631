"""The choices that a foreign file leaves to the user."""

from __future__ import annotations

from dataclasses import dataclass, fields

from reconfig.core.errors import InputError, Issue, require_choice

KINDS = ("distribution", "transmission")
LENGTH_UNITS = ("km", "mi", "kft", "m", "ft", "own")
_APPLIES_TO = {"feeder": "a BDGD file", "rates_per": "an OpenDSS script"}


@dataclass(frozen=True)
class Reading:
    """A choice that is left out is made by the reader, with a warning where it could be wrong.

    Attributes:
        kind: what a MATPOWER or pandapower case becomes. Other formats hold one kind, and ignore it.
        feeder: the feeders of a BDGD file that are read.
        rates_per: the length to which the fault rates of OpenDSS's lines apply; "own" is each line's unit.
    """

    kind: str | None = None
    feeder: tuple[str, ...] = ()
    rates_per: str | None = None

    def __post_init__(self) -> None:
        if self.kind is not None:
            require_choice("kind", self.kind, KINDS)
        if self.rates_per is not None:
            require_choice("rates_per", self.rates_per, LENGTH_UNITS)

    def refuse_unused(self, case: str, used: str | None = None) -> None:
        """A choice that this case's format does not take must not pass for made."""
        for name in (field.name for field in fields(self)):
            if name in _APPLIES_TO and name != used and getattr(self, name):
                raise InputError(Issue(f"{name} applies only to {_APPLIES_TO[name]}. Leave it out.", case))
