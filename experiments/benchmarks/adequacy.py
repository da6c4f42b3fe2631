"""`adequacy` on random fleets with the hourly load of the RTS, and what rounding costs."""

import reconfig

from .grids import fleet
from .timing import each, header, row, sized


def fleets() -> None:
    header("Units", "Decimals of their sizes", "Maintenance", "Seconds", "Table")
    row("`rts79`", 0, "", f"{reconfig.adequacy('rts79').run['seconds']:.1f}", "Exact")
    for count, decimals, maintained in each(
        (300, 2, False), (2000, 1, False), (2000, 6, False), (10_000, 2, False), (2000, 1, True)
    ):
        result = reconfig.adequacy(fleet(count, decimals, maintained))
        step_mw = result.summary["rounded_to_mw"]
        table = f"Rounded to {step_mw:g} MW" if step_mw else "Exact"
        row(f"{count:,}", decimals, "Three weeks each" * maintained, f"{result.run['seconds']:.1f}", table)


def rounding() -> None:
    grid = fleet(count := sized(2000, 50), 1, False)
    exact = reconfig.adequacy(grid).summary
    header(f"{count:,} units rounded to, MW", "Error of LOLE, %", "Of EENS, %")
    for step_mw in (1, 10):
        found = reconfig.adequacy(grid, step_mw=step_mw).summary
        row(step_mw, *(f"{100 * (found[key] / exact[key] - 1):+.4f}" for key in ("lole_h", "eens_mwh")))
