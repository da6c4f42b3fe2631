"""`synthetic`"""

from __future__ import annotations

import re
from numbers import Real

from reconfig.core.errors import InputError, Issue, require_number
from reconfig.distribution.network import Network

_SWITCH_SHARE = 0.3


def synthetic(
    branches: int = 500,
    *,
    seed: int = 1,
    feeders: int | None = None,
    loads: int | None = None,
    ties: int | None = None,
    switch_share: float = _SWITCH_SHARE,
) -> Network:
    """Make up a radial 11 kV network with coordinates, impedances, failure rates, devices and loads.

    `branches` counts lines, transformers and ties. `feeders`, `loads` and `ties` are met exactly, and follow
    the size if left out. `switch_share` is the share of trunk branches with a switch; at 1, every branch of
    every loop has one. The same arguments give the same network.

    >>> from reconfig import check
    >>> summary = check(synthetic(2900, feeders=4, loads=760)).summary
    >>> summary["branches"], summary["feeders"], summary["loads"]
    (2900, 4, 760)
    """
    from reconfig.distribution.synthetic.build import build
    from reconfig.distribution.synthetic.size import size_of

    size = size_of(branches, feeders, loads, ties)
    if seed is None:
        raise InputError("seed is None; give a whole number of 0 or more.")
    require_number("seed", seed, whole=True)
    if not isinstance(switch_share, Real) or not 0 <= float(switch_share) <= 1:
        raise InputError(f"switch_share is {switch_share!r}; give a number from 0 to 1.")
    share = None if switch_share == _SWITCH_SHARE else switch_share
    options = {"feeders": feeders, "loads": loads, "ties": ties, "switch_share": share}
    given = ", ".join(f"{key}={value}" for key, value in options.items() if value is not None)
    return build(f"synthetic:{branches}:{seed}" + (f" ({given})" if given else ""), size, switch_share, seed)


def named_synthetic(name: str) -> Network:
    if not (match := re.fullmatch(r"synthetic:([0-9]{1,20})(?::([0-9]{1,20}))?", name.lower())):
        cure = "as in synthetic:2000, or the branches and a seed, as in synthetic:2000:7."
        raise InputError(Issue(f"Give the number of branches in digits, {cure}", name))
    return synthetic(int(match[1]), seed=int(match[2] or 1))
