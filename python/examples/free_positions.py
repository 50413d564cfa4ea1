"""Places four elements on a 1 m rail, at each end of a 62 GHz link, for the best worst capacity from 10 to 100 m."""

import numpy as np
from scipy.optimize import differential_evolution

import mimo_sweep

LINK = {"frequency": "62 GHz", "snr": "20 dB", "amplitudes": "equal", "distance": np.arange(10, 101)}


def worst_capacities(layouts):
    """Each row of `layouts` has the positions at the transmitter, and then those at the receiver."""
    data = mimo_sweep.sweep(cases={"tx_positions": layouts[:, :4], "rx_positions": layouts[:, 4:]}, **LINK)
    return data.capacity.min("distance").values


# With vectorized=True, a whole generation is one call.
found = differential_evolution(
    lambda layouts: -worst_capacities(layouts.T),
    bounds=[(0, 1)] * 8,
    popsize=12,
    maxiter=60,
    seed=1,
    polish=False,
    vectorized=True,
    updating="deferred",
)
tx, rx = np.sort(found.x.reshape(2, 4)).round(3)
print(f"tx {tx} m, rx {rx} m: at least {-found.fun:.2f} bit/s/Hz at each of 91 distances")

# An optimiser is drawn to layouts whose nulls lie between the steps, so try the winner on a finer grid.
fine = mimo_sweep.sweep(tx_positions=tx, rx_positions=rx, **LINK | {"distance": "10 m..100 m step 1 cm"})
print(f"With steps of 1 cm: at least {float(fine.capacity.min()):.2f} bit/s/Hz")
