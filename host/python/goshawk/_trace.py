"""Columns from the native module, as data frames."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ._native import _Column


class Trace(Mapping[str, pd.DataFrame]):
    """A data frame for each type of row, as `trace.dci` or `trace["dci"]`.

    The columns are the keys of JSON Lines. A table without rows has its columns all the same.
    """

    cell: pd.DataFrame
    dci: pd.DataFrame
    ue: pd.DataFrame
    subframe: pd.DataFrame
    gap: pd.DataFrame
    system_information: pd.DataFrame
    random_access: pd.DataFrame

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        vars(self).update(tables)

    def __getitem__(self, row_type: str) -> pd.DataFrame:
        table: pd.DataFrame = vars(self)[row_type]
        return table

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trace):
            return NotImplemented
        return self.keys() == other.keys() and all(self[key].equals(other[key]) for key in self)

    def __repr__(self) -> str:
        return f"<Trace: {', '.join(f'{len(table)} {name}' for name, table in self.items())}>"


def to_trace(tables: dict[str, dict[str, _Column]]) -> Trace:
    return Trace({name: _to_frame(columns) for name, columns in tables.items()})


def _to_frame(columns: dict[str, _Column]) -> pd.DataFrame:
    # The members of objects come last and by name, whichever a piece happened to meet first.
    names = sorted(columns, key=lambda name: name if "." in name else "")
    return pd.DataFrame({name: _to_array(columns.pop(name)) for name in names}, copy=False)


def _to_array(column: _Column) -> Any:
    kind, data, mask, labels = column
    values, is_missing = np.frombuffer(data, np.int64), np.frombuffer(mask, np.bool_)
    match kind:
        case "integer":
            return pd.arrays.IntegerArray(values, is_missing)
        case "float":
            return np.where(is_missing, np.nan, values.view(np.float64))
        case "bool":
            return pd.arrays.BooleanArray(values != 0, is_missing)
        case "text":
            texts = pd.array([*json.loads(labels), None], dtype="string")
            return texts.take(np.where(is_missing, -1, values))
        case "list":
            # Rows share them, so they must not be mutable.
            tuples = np.fromiter([*_frozen(json.loads(labels)), None], dtype=object)
            return pd.Series(tuples[np.where(is_missing, -1, values)], dtype=object)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
