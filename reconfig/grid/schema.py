"""The tables of a transmission network. The studies add their own."""

from __future__ import annotations

from reconfig.core.schema import Column, Table
from reconfig.core.settings import SETTINGS_TABLE

_ID = Column("id", "text", "Unique name.", required=True)
IN_SERVICE = Column("in_service", "flag", "Blank: yes.")
_FAILURES = (
    Column("failure_rate_per_yr", "number", "Forced outages a year."),
    Column("repair_time_h", "number", "Mean length of a forced outage."),
    Column("type", "text", "A class of your own, by which `--data` and the results can group it."),
)


def _signed(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "number", meaning, required, least=None)


TABLES = (
    SETTINGS_TABLE,
    Table(
        "buses",
        "Buses and their loads. Each island has one slack bus.",
        (
            _ID,
            Column(
                "type",
                "text",
                "A `pv` bus with no generator in service is solved as `pq`.",
                required=True,
                choices=("slack", "pv", "pq"),
            ),
            _signed("p_mw", "Load.", required=True),
            _signed("q_mvar", "Reactive load."),
            Column("name", "text", "For the reader."),
            Column("kv", "number", "Nominal voltage."),
            Column("area", "text", "The area that the bus belongs to."),
            _signed("shunt_mvar", "What a shunt gives at 1 pu. A reactor's is negative."),
            _signed("shunt_mw", "What a shunt draws at 1 pu."),
            Column("vmin_pu", "number", "Lowest voltage allowed."),
            Column("vmax_pu", "number", "Highest voltage allowed."),
            Column("emergency_vmin_pu", "number", "The lowest under emergency limits. Blank: `vmin_pu`."),
            Column("emergency_vmax_pu", "number", "The highest. Blank: `vmax_pu`."),
            _signed("shunt_min_mvar", "With the next, the range of a shunt that can be switched."),
            _signed("shunt_max_mvar", "Either one, if blank, is `shunt_mvar`."),
            Column("priority", "number", "Loads of lower priority are shed first. Blank: 1."),
            Column("cost_per_mwh", "number", "What its load costs when it is not supplied."),
            Column(
                "vm_pu", "number", "Where the power flow starts; the set point if no generator gives one."
            ),
            _signed("va_deg", "The angle at which the power flow starts."),
            Column("load_model", "text", "Overrides the setting of that name for this bus."),
        ),
        key=("id",),
        required=True,
    ),
    Table(
        "branches",
        "Lines and transformers as pi sections, in per unit of `base_mva`.",
        (
            _ID,
            Column("from_bus", "text", "One end, which has the tap.", required=True),
            Column("to_bus", "text", "The other end.", required=True),
            _signed("x_pu", "Series reactance.", required=True),
            _signed("r_pu", "Series resistance."),
            _signed("b_pu", "Total charging susceptance."),
            Column("tap", "number", "Off-nominal ratio. Blank or 0: 1."),
            Column("tap_min", "number", "With the next, the range of a tap that can be moved.", least=0.1),
            Column("tap_max", "number", "Either one, if blank, is `tap`.", least=0.1),
            _signed("shift_deg", "Phase shift, by which `from_bus` leads."),
            _signed("from_g_pu", "Conductance at `from_bus` that is switched with the branch."),
            _signed("from_b_pu", "The same susceptance, such as a line reactor's."),
            _signed("to_g_pu", "Conductance at `to_bus` that is switched with the branch."),
            _signed("to_b_pu", "The same susceptance."),
            Column("rating_mva", "number", "Normal rating. Blank or 0: none."),
            Column("emergency_mva", "number", "Emergency rating. Blank: the normal one."),
            Column("length_km", "number", "Needed for failure rates per km."),
            Column(
                "circuit", "text", "Branches with one name here trip together, as at a tapped substation."
            ),
            *_FAILURES,
            IN_SERVICE,
        ),
        key=("id",),
        required=True,
    ),
    Table(
        "generators",
        "Generating units. Those at one bus share what the power flow adds to their schedules by `mva`.",
        (
            _ID,
            Column("bus", "text", "Where it is connected.", required=True),
            _signed("pmax_mw", "Greatest output.", required=True),
            _signed("p_mw", "Scheduled output."),
            _signed("q_mvar", "Scheduled reactive output, which holds at a `pq` bus."),
            _signed("pmin_mw", "Least output."),
            _signed("qmin_mvar", "Least reactive output. Blank: no limit."),
            _signed("qmax_mvar", "Greatest reactive output. Blank: no limit."),
            Column("vm_pu", "number", "Voltage that it holds at its bus. Blank: the bus's, or 1."),
            Column("mva", "number", "Base of its dynamic models. Blank: `base_mva`."),
            Column("unit", "text", "Its machine identifier in dyr files. Blank: its order at the bus."),
            Column("source_r_pu", "number", "Armature resistance, which a dyr file leaves out."),
            Column("source_x_pu", "number", "The reactance of a GENCLS record, which it leaves out too."),
            *_FAILURES,
            Column(
                "forced_outage_rate",
                "number",
                "In place of the rate: the share of time that it is out.",
                most=1,
            ),
            Column("idle_h", "number", "For a unit run on demand: the mean time between needs."),
            Column("need_h", "number", "The mean length of a need."),
            Column("start_failure_probability", "number", "The chance that it then fails to start.", most=1),
            IN_SERVICE,
        ),
        key=("id",),
        required=True,
    ),
    Table(
        "load_curve",
        "Demand through the year.",
        (Column("factor", "number", "One row an hour.", required=True),),
    ),
)
