"""The options of a composite study, checked."""

from __future__ import annotations

from dataclasses import dataclass

from reconfig.bulk.judges import FLOWS
from reconfig.core.errors import InputError, require_choice, require_count, require_flags, require_number


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.composite`, which documents them."""

    flow: str = "dc"
    load: str | None = None
    load_levels: int | None = None
    load_factor: float = 1.0
    scenario: tuple[str, ...] = ()
    fail: tuple[str, ...] = ()
    order: int | None = None
    floor: float = 0.0
    samples: int | None = None
    precision: float | None = None
    importance: bool = False
    control_variate: bool = True
    exclude_radial: bool = False
    by_class: bool = False
    outage: tuple[str, ...] = ()
    watch: tuple[str, ...] = ()
    cost_per_mwh: float | None = None
    keep: int = 1000
    seed: int = 1

    def __post_init__(self) -> None:
        require_choice("flow", self.flow, FLOWS)
        if self.load is not None:
            require_choice("load", self.load, ("peak", "hourly"))
        require_number("load_levels", self.load_levels, least=1, whole=True)
        require_number("order", self.order, whole=True)
        require_number("samples", self.samples, least=2, whole=True)
        require_number("precision", self.precision, least=1e-6)
        require_number("cost_per_mwh", self.cost_per_mwh)
        for name in ("load_factor", "floor"):
            require_number(name, getattr(self, name), needed=True)
        require_count("seed", self.seed)
        require_count("keep", self.keep, 1)
        flags = ("importance", "control_variate", "exclude_radial", "by_class")
        require_flags(**{name: getattr(self, name) for name in flags})
        for name in ("load_levels", "order", "samples", "seed", "keep"):
            object.__setattr__(self, name, None if getattr(self, name) is None else int(getattr(self, name)))
        self._require_agreement()

    def _require_agreement(self) -> None:
        if self.precision and self.precision >= 1:
            raise InputError(f"precision is {self.precision:g}; give a fraction, such as 0.02 for 2 %.")
        sampling = [name for name in ("samples", "precision", "importance") if getattr(self, name)]
        if self.order is not None and sampling:
            raise InputError(
                f"order lists the states, and {sampling[0]} is for sampling them. Give one of the two."
            )
        if self.floor and self.order is None:
            raise InputError("floor is for listing the states. Give order too.")
        if self.load_levels and self.load == "peak":
            raise InputError('load_levels clusters the hourly load. Leave it out, or leave out load="peak".')
        if self.importance and self.watch:
            raise InputError(
                "importance seeks out failures, and would draw the usual flows badly. Give it or watch."
            )

    @property
    def method(self) -> str:
        return "enumeration" if self.order is not None else "importance" if self.importance else "sampling"
