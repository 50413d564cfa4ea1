"""Sweeps of MIMO wireless links as labelled arrays.

The mimo-sweep command does all the computing and all the checking. This package keeps one running between calls.
"""

import os
from typing import Any

import xarray as xr

from ._dataset import to_dataset
from ._errors import InputError, SweepWarning
from ._server import ask
from ._values import to_keys

__all__ = ["InputError", "SweepWarning", "link", "load", "sweep"]


def _path_of(path: str | os.PathLike[str] | None) -> str | None:
    return None if path is None else os.fspath(path)


def sweep(
    path: str | os.PathLike[str] | None = None,
    /,
    *,
    backend: str | None = None,
    device: str | int | list[str | int] | None = None,
    threads: int | None = None,
    simd: str | None = None,
    progress: bool = True,
    **keys: Any,
) -> xr.Dataset:
    """Computes a scenario: these keys, or the one at `path` with these keys changed. `None` removes a key.

    The dimensions are the axes in the order given, and a dropped point is NaN. Under `keep` the one dimension is `row`.
    """
    options = {"backend": backend, "device": device, "threads": threads, "simd": simd}
    request = {"command": "sweep", "path": _path_of(path), "keys": to_keys(keys, path is not None), "dense": True}
    return to_dataset(*ask(request | options, progress))


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Opens a result file of any release, in the form that `sweep` gives."""
    return to_dataset(*ask({"command": "load", "path": _path_of(path), "dense": True}))


def link(
    path: str | os.PathLike[str] | None = None,
    /,
    *,
    point: int | None = None,
    case: str | None = None,
    throughput: float | str | None = None,
    **keys: Any,
) -> dict[str, Any]:
    """Gives one link's budget, eigenvalues and capacity, as `mimo-sweep link --json` does."""
    options = {"point": point, "case": case, "throughput": throughput}
    request = {"command": "link", "path": _path_of(path), "keys": to_keys(keys, path is not None)}
    report, _ = ask(request | to_keys(options, False))
    return report
