"""The switching order: close one switch, then open another of the loop so made, and nobody loses supply."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Ints
from reconfig.core.errors import some
from reconfig.distribution.network import Network
from reconfig.distribution.switching.problem import Reconfiguration
from reconfig.distribution.switching.scoring import DIVERGED, VIOLATION
from reconfig.distribution.switching.topology import Topology
from reconfig.distribution.switching.trees import loops_of
from reconfig.search.problem import Moves

_COLUMNS = ["id", "kind", "branch", "bus"]
_MOST_TRIED = 40  # exchanges scored at each step


def switching_order(problem: Reconfiguration, goal: Ints) -> tuple[list[tuple[int, str]], list[int]]:
    """The slot and action of each step, and the steps after which the flow is outside its limits.

    Of the exchanges that lead toward the goal, each time the one that leaves the best state comes next.
    """
    topology = problem.topology
    wanted, now = topology.opened(goal[None])[0], topology.today.astype(bool)
    plan = topology.nearest_tree(now, wanted)
    goal = topology.nearest_tree(wanted, plan > 0)
    steps: list[tuple[int, str]] = []
    unsound: list[int] = []

    def go_to(state: Bools) -> None:
        for action, changed in (("close", now & ~state), ("open", state & ~now)):
            steps.extend((int(slot), action) for slot in topology.slot[changed])
        now[:] = state

    go_to(topology.opened(plan[None])[0])
    while (plan != goal).any():
        loops = loops_of(topology.mesh, plan)
        tie = loops.tie[loops.owner]
        entries = np.flatnonzero((goal[tie] == 0) & (goal[loops.edge] > 0))[:_MOST_TRIED]
        moves = Moves.pairs(tie[entries], 0, loops.edge[entries], 1)
        scores = problem.score_moves(plan, moves)
        excess = np.where(scores[:, VIOLATION] > 1e-9, scores[:, VIOLATION], 0) + scores[:, DIVERGED]
        row = int(np.lexsort((scores[:, 0], excess))[0])
        plan = moves.applied(plan, row)
        go_to(topology.opened(plan[None])[0])
        unsound += [len(steps)] * bool(excess[row])
    return steps, unsound


def direct_steps(topology: Topology, goal: Ints) -> list[tuple[int, str]]:
    """The same steps, in no order."""
    wanted = topology.opened(goal[None])[0]
    changed = np.flatnonzero(wanted != topology.today)
    return [(int(topology.slot[switch]), "open" if wanted[switch] else "close") for switch in changed]


def unsound_warning(steps: list[int]) -> list[str]:
    listed = some(list(map(str, steps)))
    return [f"After step {listed} the flow is outside its limits, until later steps mend it."] * bool(steps)


def switching_tables(
    before: Network, after: Network, steps: list[tuple[str, str]]
) -> dict[str, pd.DataFrame]:
    """`steps` has the id and action of each."""
    devices = after.devices.set_index("id", drop=False)
    switching = devices.loc[[name for name, _ in steps], _COLUMNS].reset_index(drop=True)
    switching.insert(0, "action", pd.Series([action for _, action in steps], dtype=object))
    switching.insert(0, "step", np.arange(1, len(steps) + 1))
    opened = devices.loc[after._wiring.device_open, _COLUMNS].reset_index(drop=True)
    new = ~opened["id"].isin(before._tables["devices"]["id"][before._wiring.device_open])
    return {"switching": switching, "open_points": opened.assign(new=new)}


def switched_network(network: Network, steps: list[tuple[str, str]]) -> Network:
    """A breaker or fuse that was open stays switchable once it is closed."""
    if not steps:
        return network
    devices = network.devices
    state = devices["id"].map({name: "open" if action == "open" else "closed" for name, action in steps})
    pinned = (state == "closed") & devices["kind"].isin(["breaker", "fuse"])
    return network.replace(
        devices=devices.assign(
            state=state.fillna(devices["state"]), switchable=devices["switchable"].mask(pinned, True)
        )
    )
