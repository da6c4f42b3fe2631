"""The scenarios of a case, and its tables as they stand in each."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.cells import keyword, parse_column
from reconfig.core.errors import InputError
from reconfig.grid.circuit import filled


def changed_tables(case: TableCase, scenarios: tuple[str, ...]) -> Mapping[str, pd.DataFrame]:
    tables, changes = dict(case._tables), case._tables["changes"]
    named = [{part.strip() for part in text.split("/")} for text in changes["scenario"]]
    rows = sorted(
        (row for row, names in enumerate(named) if names <= {*scenarios}), key=lambda i: len(named[i])
    )
    changes = changes.iloc[rows]
    for (name, label), cells in changes.groupby(["table", changes["column"].map(keyword)], sort=False):
        column = next(one for one in case._SCHEMA[name].columns if one.name == label)
        cells, values = cells.drop_duplicates("id", keep="last"), tables[name][label].array.copy()
        places = pd.Index(tables[name].iloc[:, 0]).get_indexer(cells["id"])
        values[places] = parse_column(column, cells["value"].tolist())[0]
        tables[name] = tables[name].assign(**{label: values})
    return tables


def split_names(text: str, known: Collection[str]) -> list[str]:
    """The names between plus signs, unless the whole text is one."""
    return [text] if text in known else [name.strip() for name in text.split("+") if name.strip()]


def scenario_classes(table: pd.DataFrame, asked: Sequence[str]) -> list[list[dict[str, Any]]]:
    """A class of which some scenarios are asked for has only those, and they then share probability 1."""
    names = {part.strip() for name in asked for part in name.split("/")}
    for name in sorted(names - set(table["id"])):
        known = f" It has: {', '.join(table['id'])}." if len(table) else ""
        raise InputError(f'The case has no scenario "{name}".{known}')
    classes = []
    for _, rows in table.groupby(table["class"].map(keyword), sort=False):
        blank = rows["probability"].isna()
        chance = filled(rows, "probability", max(1 - rows["probability"].sum(), 0) / max(blank.sum(), 1))
        if (chosen := rows["id"].isin(names).to_numpy()).any():
            rows, chance = rows[chosen], chance[chosen]
            chance = chance / chance.sum() if chance.any() else np.full(len(rows), 1 / len(rows))
        classes.append(rows.assign(probability=chance).to_dict("records"))
    return classes
