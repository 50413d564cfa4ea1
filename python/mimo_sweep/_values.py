"""Python's values as the JSON of a scenario's keys."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError


def _plain(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return str(float(value))
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        # A float32 0.1 means 0.1, and not the 0.10000000149 that it would widen to.
        is_narrow = array.dtype.kind == "f" and array.dtype.itemsize < 8
        return _plain((array.astype(str).astype(float) if is_narrow else array).tolist())
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    return str(value)


def _cases_of(table: Any) -> list[dict[str, Any]]:
    """A DataFrame or a dict of columns, as a list of cases. An index other than 0, 1, 2, … labels them."""
    columns = {str(name): _plain(table[name]) for name in table}
    labels = _plain(getattr(table, "index", []))
    if labels != list(range(len(labels))):
        columns = {"case": [str(label) for label in labels]} | columns
    lengths = {name: len(cells) for name, cells in columns.items() if isinstance(cells, list)}
    if len(set(lengths.values())) > 1:
        raise InputError(f"cases: the columns differ in length, {lengths}. Give each a value for every case")
    count = max(lengths.values(), default=1)
    filled = {name: cells if name in lengths else [cells] * count for name, cells in columns.items()}
    # A missing cell is a blank, which takes the scenario's value.
    return [
        {name: cells[i] for name, cells in filled.items() if cells[i] not in (None, "nan", "<NA>")}
        for i in range(count)
    ]


def to_keys(keys: Mapping[str, Any], are_changes: bool) -> dict[str, Any]:
    """Among changes, `None` removes a key. Otherwise it is as if it were not given."""
    plain = {}
    for name, value in keys.items():
        is_table = name == "cases" and (isinstance(value, Mapping) or hasattr(value, "columns"))
        if is_table:
            plain[name] = _cases_of(value)
        elif value is not None or are_changes:
            plain[name] = _plain(value)
    return plain
