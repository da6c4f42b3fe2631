"""The options of the generation-only study."""

from __future__ import annotations

from dataclasses import dataclass

from reconfig.core.errors import InputError, require_choice, require_number

_MOST_UNCERTAINTY_PCT = 100 / 3  # the lowest class is three deviations down
_LARGEST = 1e12


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.adequacy`, which documents them."""

    load: str
    peak_mw: float | None
    min_load_mw: float | None
    load_factor: float
    scenario: tuple[str, ...]
    maintenance: str
    uncertainty_pct: float
    uncertainty_weights: str
    load_change: str
    target_lole_d: float | None
    target_lole_h: float | None
    reserve_pct: float
    cost_per_mwh: float | None
    step_mw: float | None

    def __post_init__(self) -> None:
        require_choice("load", self.load, ("peak", "hourly", "line"))
        require_choice("maintenance", self.maintenance, ("exact", "shortcut", "none"))
        require_choice("uncertainty_weights", self.uncertainty_weights, ("rounded", "exact"))
        require_choice("load_change", self.load_change, ("scale", "shift"))
        for name in ("load_factor", "uncertainty_pct", "reserve_pct"):
            require_amount(name, getattr(self, name), above_zero=name == "load_factor")
        for name in ("peak_mw", "min_load_mw", "target_lole_d", "target_lole_h", "cost_per_mwh", "step_mw"):
            if getattr(self, name) is not None:
                require_amount(name, getattr(self, name), above_zero=name in ("peak_mw", "step_mw"))
        if self.uncertainty_pct > _MOST_UNCERTAINTY_PCT:
            raise InputError(
                f"uncertainty_pct is {self.uncertainty_pct:g}, which puts the lowest class of the forecast "
                "below zero. Give at most 33.3."
            )
        if self.target_lole_d is not None and self.target_lole_h is not None:
            raise InputError("Give target_lole_d or target_lole_h, not both.")
        if self.load == "line" and self.min_load_mw is None:
            raise InputError('load is "line", which needs the lower end of the line. Give min_load_mw.')
        if self.load != "line" and self.min_load_mw is not None:
            raise InputError(
                f'min_load_mw is the end of a straight curve, but load is "{self.load}". Drop one.'
            )

    @property
    def target(self) -> tuple[str, float]:
        """The index that the peak carried is held to, and its limit."""
        if self.target_lole_h is not None:
            return "lole_h", self.target_lole_h
        return "lole_d", self.target_lole_d or 0.0


def require_amount(name: str, value: float, *, above_zero: bool = False) -> None:
    """As `require_number`, for a number that may not be left out, and that sums cannot overflow with."""
    require_number(name, value, needed=True)
    if above_zero and value < 1 / _LARGEST:
        raise InputError(f"{name} is {value:g}; give a number above 0.")
    if value > _LARGEST:
        raise InputError(f"{name} is {value:g}; give at most {_LARGEST:g}.")
