"""Write the pages of tables, models and commands from their declarations. Run it after changing one."""

from collections import Counter
from pathlib import Path
from typing import Any

import typer

from reconfig import Grid, Network
from reconfig.cli.commands import app
from reconfig.core.schema import Column
from reconfig.stability.models import MODELS
from reconfig.stability.schema import DEVICE_TABLES

FOLDER = Path(__file__).parent
FEEDERS = """# The tables of a distribution case

Columns in bold are required. Numbers may not be negative, except for reactive power, reactance and
coordinates. [Cases](cases.md) says how tables are stored. `docs/generate.py` writes this page."""
GRIDS = """# The tables of a transmission case

Columns in bold are required. [Transmission cases](grids.md) says how they fit together, and
[Device models](models.md) what the parameters mean. `docs/generate.py` writes this page."""

COMMANDS = """# Commands

`reconfig COMMAND --help` prints the same, and `reconfig --version` the version. In Python, each command is a
function with the same options, spelled with underscores, apart from `--json`, `--out` and those with no
effect. [Results](results.md) has the outputs and the exit status. `docs/generate.py` writes this page."""
# A command with no page of its own name.
TOPICS = dict.fromkeys(("cases", "template", "check", "convert"), "cases.md") | {
    "criterion": "n11.md#proposing-a-criterion"
}
OPTIONS = ["| Option | Takes | Default | Meaning |", "| --- | --- | --- | --- |"]
SHARED_FROM = 7  # commands that have an option before it is described only once


def _rows(first: str, columns: tuple[Column, ...]) -> list[str]:
    rows = [f"| {first} | Holds | If blank | Meaning |", "| --- | --- | --- | --- |"]
    for column in columns:
        holds = {"text": "text", "number": "number", "flag": "`yes` or `no`"}[column.kind]
        holds = ", ".join(f"`{choice}`" for choice in column.choices) or holds
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        rows.append(
            f"| {name} | {holds} | {'' if column.default is None else column.default} | {column.meaning} |"
        )
    return rows


def _models(table: str) -> list[str]:
    rows = ["", "| Model | Is | Defined by | Parameters |", "| --- | --- | --- | --- |"]
    for model in (model for model in MODELS.values() if model.table == table):
        needed = f"{model.positive} {model.required}".split()
        names = ", ".join(f"**`{name}`**" if name in needed else f"`{name}`" for name in model.parameters)
        rows.append(f"| `{model.name}` | {model.title} | {model.source} | {names} |")
    return rows


def _page(head: str, case: type[Network | Grid]) -> str:
    lines = [head]
    for table in sorted(case._SCHEMA.values(), key=lambda table: not table.required):
        lines += ["", f"## `{table.name}`{'' if table.required else ' (optional)'}", "", table.meaning, ""]
        if table.name == "settings":
            lines += ["The columns are `key` and `value`.", "", *_rows("Key", case._SETTINGS)]
        elif table.name in DEVICE_TABLES:
            lines += [*_rows("Column", table.columns[:3]), *_models(table.name)]
        else:
            lines += _rows("Column", table.columns)
    return "\n".join(lines) + "\n"


def _option(option: Any) -> str:
    """Its row, which starts with its name."""
    names = option.opts + option.secondary_opts
    takes = ", ".join(f"`{word}`" for word in (option.metavar or "").split("|") if word)
    default = option.default
    if isinstance(default, bool):
        default = ("on" if default else "off") if option.secondary_opts else None
    elif isinstance(default, float):
        default = f"{default:g}"
    cells = (", ".join(f"`{name}`" for name in names), takes, "" if default is None else default, option.help)
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def _command(name: str, command: Any, shared: list[str]) -> list[str]:
    arguments = [param for param in command.params if param.param_type_name == "argument"]
    options = [param for param in command.params if param not in arguments]
    usage = "".join(f" {one.metavar}" if one.required else f" [{one.metavar}]" for one in arguments)
    about = f"{' '.join(command.help.split())} See [its page]({TOPICS.get(name, f'{name}.md')})."
    lines = ["", f"## `{name}`", "", f"`reconfig {name}{usage}`: {about}"]
    for argument in arguments:
        default = "" if argument.required else f" Default: `{argument.default}`."
        if f"`CASE`: {argument.help}" not in shared:
            lines += ["", f"`{argument.metavar}`: {argument.help}{default}"]
    idle = [option for option in options if _is_idle(option)]
    common = [option for option in options if _option(option) in shared]
    if own := [_option(option) for option in options if option not in idle + common]:
        lines += ["", *OPTIONS, *own]
    for label, group in (("[Shared](#shared-options)", common), ("Accepted, with no effect", idle)):
        if group:
            lines += ["", f"{label}: {', '.join(f'`{option.opts[0]}`' for option in group)}."]
    return lines


def _is_idle(option: Any) -> bool:
    return option.help.startswith("Has no effect")


def _commands() -> str:
    commands = typer.main.get_command(app).commands
    uses = Counter(
        _option(param)
        for command in commands.values()
        for param in command.params
        if param.param_type_name == "option" and not _is_idle(param)
    )
    shared = sorted(row for row, count in uses.items() if count >= SHARED_FROM)
    case = f"`CASE`: {commands['check'].params[0].help}"
    lines = [COMMANDS, "", ", ".join(f"[`{name}`](#{name})" for name in commands)]
    lines += ["", "## Shared options", "", case, "", *OPTIONS, *shared]
    for name, command in commands.items():
        lines += _command(name, command, [case, *shared])
    return "\n".join(lines) + "\n"


def pages() -> dict[Path, str]:
    return {
        FOLDER / "tables.md": _page(FEEDERS, Network),
        FOLDER / "grid-tables.md": _page(GRIDS, Grid),
        FOLDER / "commands.md": _commands(),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
