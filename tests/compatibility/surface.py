"""What a program or a stored case may rely on, as facts by subject. Losing a fact is a break."""

import dataclasses
import inspect

import typer

import reconfig
from reconfig.cli.commands import app
from reconfig.stability.models import MODELS


def surface():
    found = dict([*_python(), *_commands(), *_tables()])
    found["bundled cases"] = [
        f"{row.name}{variant}"
        for row in reconfig.cases().itertuples()
        for variant in ("", *(f":{one}" for one in row.variants.replace(",", " ").split()))
    ]
    return found | {f"model {model.name}": list(model.parameters) for model in MODELS.values()}


def _signature(function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    in_order = [one for one in parameters if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)]
    named = [one for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
    return [
        " ".join(["needs", *(one.name for one in named if one.default is one.empty)]),
        *(f"{place}:{one.name}" for place, one in enumerate(in_order)),
        *(f"{one.name}={one.default!r}" for one in named if one.default is not one.empty),
    ]


def _python():
    yield "reconfig", reconfig.__all__
    for name in reconfig.__all__:
        thing = getattr(reconfig, name)
        if inspect.isfunction(thing):
            yield f"{name}()", _signature(thing)
        elif inspect.isclass(thing):
            own = [one for base in thing.__mro__ if base.__module__ != "builtins" for one in vars(base)]
            own += [one.name for one in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            yield name, (members := sorted({one for one in own if not one.startswith("_")}))
            for member in members:
                if inspect.isfunction(method := getattr(thing, member, None)) or inspect.ismethod(method):
                    yield f"{name}.{member}()", _signature(method)
    for name in ("Grid", "Network", "OutageTable"):  # the others are not for users to construct
        yield f"{name}()", _signature(getattr(reconfig, name))


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        facts = [" ".join(["needs", *(one.name for one in command.params if one.required)])]
        for one in command.params:
            flag, words = one.opts[0], one.metavar or ""
            facts += [f"{flag}={one.default}", *one.opts[1:], *one.secondary_opts]
            facts += [f"{flag} repeats"] * one.multiple
            facts += [f"{flag} {word}" for word in words.split("|") if "|" in words and word == word.lower()]
        yield f"reconfig {name}", facts


def _columns(columns):
    return [
        " ".join(["needs", *(one.name for one in columns if one.required)]),
        *(f"{one.name}:{one.kind}={one.default}" for one in columns),
        *(f"{one.name} {choice}" for one in columns for choice in one.choices),
    ]


def _tables():
    for case in (reconfig.Network, reconfig.Grid):
        tables = case._SCHEMA.values()
        yield f"{case.__name__} tables", [" ".join(["needs", *(one.name for one in tables if one.required)])]
        yield f"{case.__name__} settings", _columns(case._SETTINGS)
        for table in tables:
            yield f"{case.__name__} table {table.name}", _columns(table.columns)
