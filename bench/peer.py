"""The benchmark's NumPy peer: the large workloads, written for speed.

    python3 peer.py dish|quad|patch PROCESSES STRIDE OUT.npy

It works in complex64 on whole batches of trials, with one process for each core and the draws made once.
It takes every STRIDE-th distance, and prints the seconds that those took, start-up and draws apart.
It saves one row for each point: point, then mean, std, min, max and the 1% and 10% outage capacities.
"""

import multiprocessing
import sys
import time

import numpy as np

DISTANCES = np.arange(10, 360) * 10.0
TAKEN = range(0, len(DISTANCES), int(sys.argv[3]))
RICE = [16, 8, 4, 2, 1, 0.5]
NOISE_DBM = 10 * np.log10(1.380649e-23 * 290 * 28e6 / 1e-3) + 6


def draws(trials, n):
    """Philox4x32-10 and Box-Muller, giving the product's own W as (trials, n, n)."""
    grid = np.meshgrid(*(np.arange(size, dtype=np.uint32) for size in (trials, n, (n + 1) // 2)), indexing="ij")
    c = [*grid, np.zeros_like(grid[0])]
    for i in range(10):
        a, b = c[0] * np.uint64(0xD2511F53), c[2] * np.uint64(0xCD9E8D57)
        k0, k1 = np.uint32(i * 0x9E3779B9 % 2**32), np.uint32(i * 0xBB67AE85 % 2**32)
        high_a, high_b = ((x >> np.uint64(32)).astype(np.uint32) for x in (a, b))
        c = [high_b ^ c[1] ^ k0, b.astype(np.uint32), high_a ^ c[3] ^ k1, a.astype(np.uint32)]
    u = [((x >> 9).astype(np.float32) + np.float32(0.5)) * np.float32(2**-23) for x in c]
    w = np.empty((trials, n, 2 * grid[0].shape[2]), np.complex64)
    for odd in (0, 1):
        modulus, phase = np.sqrt(-np.log(u[2 * odd])), np.float32(2 * np.pi) * u[2 * odd + 1]
        w.real[..., odd::2], w.imag[..., odd::2] = modulus * np.cos(phase), modulus * np.sin(phase)
    return np.ascontiguousarray(w[..., :n])


def line_of_sight(rows, cols, spacing, distance, wavelength):
    i, j = np.divmod(np.arange(rows * cols), cols)
    q = spacing**2 * ((i[:, None] - i) ** 2 + (j[:, None] - j) ** 2)
    return np.exp(2j * np.pi / wavelength * q / (np.sqrt(distance**2 + q) + distance))


def linear_snr(power_and_gains_db, distance, wavelength):
    return 10 ** ((power_and_gains_db - 20 * np.log10(4 * np.pi * distance / wavelength) - NOISE_DBM) / 10)


def weights(k):
    return np.float32(np.sqrt(k / (k + 1))), np.float32(np.sqrt(1 / (k + 1)))


def summary(points, capacities):
    """Takes (rows, trials), and reorders it. One rank at a time is faster, as NumPy then partitions with SIMD."""
    trials = capacities.shape[1]
    mean = capacities.mean(1)
    offsets = capacities - mean[:, None]
    std = np.sqrt(np.einsum("ij,ij->i", offsets, offsets) / (trials - 1))
    tenth, hundredth = trials // 10 - 1, trials // 100 - 1
    capacities.partition(tenth, axis=1)
    low = np.partition(capacities[:, : tenth + 1], hundredth, axis=1)
    return np.column_stack([points, mean, std, low.min(1), capacities.max(1), low[:, hundredth], capacities[:, tenth]])


def fixed(points, capacities):
    return np.column_stack([points, capacities, 0 * capacities, *[capacities] * 4])


def dish(d, s):
    """The 2x2 closed form, with one trace and determinant for all radii."""
    wavelength, spacing = 299792458 / 42e9, 0.19 + 0.15 * s
    r = np.flatnonzero(0.14 * np.arange(1, 14) <= spacing + 1e-9)
    dish_db = 10 * np.log10(0.55 * (2 * np.pi * 0.07 * (r + 1) / wavelength) ** 2)
    gain = linear_snr(-3.41 + 2 * dish_db, DISTANCES[d], wavelength) / 2
    los = line_of_sight(2, 1, spacing, DISTANCES[d], wavelength)
    points = ((d * 14 + s) * 13 + r) * 7
    rows = [fixed(points, np.log2(1 + gain * (4 + gain * abs(np.linalg.det(los)) ** 2)))]
    gain, los = gain.astype(np.float32)[:, None], los.astype(np.complex64).reshape(4, 1)
    for i, k in enumerate(RICE):
        a, b = weights(k)
        h = b * W[2]
        h += a * los
        squares = np.einsum("ij,ij->j", h.view(np.float32), h.view(np.float32))
        det = h[0] * h[3] - h[1] * h[2]
        x = gain * (det.real**2 + det.imag**2)
        x += squares[::2] + squares[1::2]
        x *= gain
        x += 1
        rows.append(summary(points + 1 + i, np.log2(x, out=x)))
    return np.vstack(rows)


def grams(los, gain=1, shift=0):
    """shift*I + gain*H*H' for each K."""
    n = len(los)
    cross = (W[n].reshape(-1, n) @ los.conj().T).reshape(-1, n, n)
    cross += cross.conj().transpose(0, 2, 1)
    direct = los @ los.conj().T
    for k in RICE:
        a, b = weights(k)
        gram = (gain * a * b) * cross
        gram += (gain * b * b) * W_GRAM[n]
        gram += (gain * a * a) * direct + shift * np.eye(n, dtype=np.float32)
        yield gram


def quad(d, s):
    """Batched eigvalsh, with the Gram matrix's products shared over K."""
    wavelength = 299792458 / 42e9
    power = np.float32(linear_snr(20 + 48, DISTANCES[d], wavelength))
    los = line_of_sight(2, 2, 0.1 * (s + 1), DISTANCES[d], wavelength).astype(np.complex64)
    capacities, extras = [], []
    for gram in grams(los):
        eigenvalues = np.maximum(np.linalg.eigvalsh(gram).T[::-1], np.float32(1e-20), order="C")
        level = ((power + np.cumsum(1 / eigenvalues, 0)) / np.arange(1, 5, dtype=np.float32)[:, None]).min(0)
        capacities.append(np.log2(np.maximum(level * eigenvalues, 1)).sum(0))
        extras.append([*eigenvalues.mean(1), np.count_nonzero(eigenvalues >= 4 / power) / eigenvalues.shape[1]])
    return np.hstack([summary((d * 20 + s) * 6 + np.arange(6), np.array(capacities)), extras])


def patch(f, side, d):
    """Batched Cholesky, with the Gram matrix's products shared over K."""
    wavelength, n = 299792458 / (18e9, 42e9)[f], side * side
    gain = linear_snr(20 + 12, DISTANCES[d], wavelength) / n
    los = line_of_sight(side, side, np.sqrt(0.5) / (side - 1), DISTANCES[d], wavelength)
    point = ((f * 5 + side - 2) * len(DISTANCES) + d) * 7
    clear = np.linalg.slogdet(np.eye(n) + gain * los @ los.conj().T)[1] / np.log(2)
    factors = (np.linalg.cholesky(gram) for gram in grams(los.astype(np.complex64), np.float32(gain), 1))
    capacities = np.array([2 * np.log2(np.einsum("tii->ti", factor).real).sum(1) for factor in factors])
    return np.vstack([fixed([point], np.array([clear])), summary(point + 1 + np.arange(6), capacities)])


WORKLOADS = {
    "dish": (dish, 20000, [2], [(d, s) for d in TAKEN for s in range(14)]),
    "quad": (quad, 5000, [4], [(d, s) for d in TAKEN for s in range(20)]),
    "patch": (patch, 1000, [4, 9, 16, 25, 36], [(f, n, d) for n in range(6, 1, -1) for f in range(2) for d in TAKEN]),
}

if __name__ == "__main__":
    work, trials, sizes, tasks = WORKLOADS[sys.argv[1]]
    largest = draws(trials, max(sizes))
    W = {n: np.ascontiguousarray(largest[:, :n, :n]) for n in sizes}
    W_GRAM = {n: w @ w.conj().transpose(0, 2, 1) for n, w in W.items() if n > 2}
    if 2 in W:
        W[2] = np.ascontiguousarray(W[2].reshape(-1, 4).T)
    with multiprocessing.get_context("fork").Pool(int(sys.argv[2])) as pool:
        started = time.perf_counter()
        np.save(sys.argv[4], np.vstack(pool.starmap(work, tasks, chunksize=max(4, len(tasks) // 200))))
        print(time.perf_counter() - started)
