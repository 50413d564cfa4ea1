"""Times calls of the Python package: 100 layouts of four free elements an end, at 91 distances.

    python warm_calls.py CALLS

It prints JSON: the seconds of each call and of the same in NumPy, which take turns, and the server's megabytes on Linux.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

import mimo_sweep
from mimo_sweep import _server

DISTANCES = np.arange(10.0, 101)
WAVELENGTH = 299_792_458 / 62e9
LINK = {"frequency": "62 GHz", "snr": 20, "amplitudes": "equal", "distance": DISTANCES}


def ours(tx, rx):
    return mimo_sweep.sweep(cases={"tx_positions": tx, "rx_positions": rx}, progress=False, **LINK).capacity.values


def plain(tx, rx):
    offsets = (rx[:, :, None] - tx[:, None, :])[:, None]
    h = np.exp(2j * np.pi / WAVELENGTH * np.hypot(DISTANCES[:, None, None], offsets))
    return np.linalg.slogdet(np.eye(4) + 100 / 4 * h @ h.conj().swapaxes(-1, -2))[1] / np.log(2)


def megabytes():
    status = Path(f"/proc/{_server._server.process.pid}/status")
    return int(status.read_text().split("VmRSS:")[1].split()[0]) / 1024 if status.exists() else 0


random = np.random.default_rng(1)
measured = {"ours": [], "plain": [], "megabytes": []}
for _ in range(int(sys.argv[1])):
    layouts = random.random((2, 100, 4))
    capacities = []
    for contender in (ours, plain):
        started = time.perf_counter()
        capacities.append(contender(*layouts))
        measured[contender.__name__].append(time.perf_counter() - started)
    np.testing.assert_allclose(*capacities, atol=1e-3)
    measured["megabytes"].append(megabytes())
print(json.dumps(measured))
