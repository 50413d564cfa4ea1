"""An Arrow stream of rows as labelled arrays. The rows come in any order, and `point` gives each its place."""

import json
import math
from typing import Any

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import xarray as xr

Array = npt.NDArray[Any]


def _values_of(column: Any) -> Array:
    """The lists of eigenvalues become the rows of a matrix, with NaN after the last of each."""
    if not pa.types.is_list(column.type):
        return np.array(column.to_numpy())
    lists = column.combine_chunks()
    lengths = np.diff(lists.offsets.to_numpy())
    matrix = np.full((len(lists), lengths.max(initial=0)), np.nan)
    matrix[np.arange(matrix.shape[1]) < lengths[:, None]] = lists.flatten().to_numpy()
    return matrix


def _placed(values: Array, points: Array, size: int) -> Array:
    shape = (size, *values.shape[1:])
    if len(points) == size:
        grid = np.empty(shape, values.dtype)
    else:
        grid = np.full(shape, np.nan, object if values.dtype == object else float)
    grid[points] = values
    return grid


def _labels_of(axis: dict[str, Any], table: Any, indices: Array) -> Array:
    if "values" not in axis:
        labels = np.full(axis["length"], np.nan)
        labels[indices] = _values_of(table[axis["name"]])
        return labels
    is_text = pa.types.is_string(table.schema.field(axis["name"]).type)
    return np.array([x if is_text or x not in ("inf", "-inf") else float(x) for x in axis["values"]])


def to_dataset(result: dict[str, Any], stream: bytearray) -> xr.Dataset:
    table = pa.ipc.open_stream(pa.py_buffer(stream)).read_all()
    metadata = table.schema.metadata
    axes = json.loads(metadata[b"mimo_sweep.axes"])
    names = tuple(axis["name"] for axis in axes)
    shape = tuple(axis["length"] for axis in axes)
    is_kept = "kept" in result
    points = _values_of(table["point"])
    arrays: dict[str, Any] = {}
    for field in table.schema:
        if not is_kept and field.name in ("point", *names):
            continue
        values = _values_of(table[field.name])
        dims = (*(("row",) if is_kept else names), *("eigenvalue",) * (values.ndim - 1))
        if not is_kept:
            values = _placed(values, points, math.prod(shape)).reshape(shape + values.shape[1:])
        arrays[field.name] = (dims, values, {"units": field.metadata[b"unit"].decode()})
    if is_kept:
        coords = {name: arrays.pop(name) for name in ("point", *names)}
    else:
        coords = {"point": (names, np.arange(math.prod(shape)).reshape(shape), {"units": ""})}
        for axis, indices in zip(axes, np.unravel_index(points, shape) if shape else (), strict=True):
            coords[axis["name"]] = (axis["name"], _labels_of(axis, table, indices), {"units": axis["unit"]})
    attrs = {name: result[name] for name in ("name", "backend", "device")}
    attrs |= {name: metadata[f"mimo_sweep.{name}".encode()].decode() for name in ("version", "scenario")}
    return xr.Dataset(arrays, coords, attrs)
