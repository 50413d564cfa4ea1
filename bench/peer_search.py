"""A threaded Numba loop for each search of workloads/large, as someone would write it who knew that one question.

    python peer_search.py NAME OUT.npy

It saves what each kept row is ranked by. Every point is computed in float64, whatever an axis does not change is
hoisted out of its loop, and logarithms are taken of the winners alone. Numba caches its code, so time a second run.
"""
import cmath
import math
import sys

import numpy as np
from numba import njit, prange

LIGHT = 299_792_458.0
NOTHING = 1e300

parallel = njit(parallel=True, fastmath=True, cache=True)
inlined = njit(fastmath=True, cache=True, inline="always")


def steps(first, last, step, scale):
    return np.arange(first, last + 1, step) / scale


def dish_gain(radius, wavelength):
    return 0.55 * (2 * np.pi * radius / wavelength) ** 2


def snr_times_square_metres(power_dbm, bandwidth, radius, wavelength):
    """Divided by the square of the distance, it is the linear snr. The noise figure is 6 dB."""
    watts = 10 ** ((power_dbm - 6 - 30) / 10)
    noise = 1.380649e-23 * 290 * bandwidth
    return watts / noise * (dish_gain(radius, wavelength) * wavelength / (4 * np.pi)) ** 2


@inlined
def delay(wavelength, distance, offset):
    """The phase by which a ray that ends this far off the axis lags."""
    return 2 * math.pi / wavelength * offset * offset / (math.sqrt(distance * distance + offset * offset) + distance)


# Between two pairs of dishes, det(I + g·H·Hᴴ) = 1 + g·(4 + g·|det H|²).


@inlined
def pair_determinant(distance, spacing):
    return (2 * math.sin(delay(LIGHT / 42e9, distance, spacing))) ** 2


@parallel
def highest_by_distance(distances, spacings, strengths):
    highest = np.empty(len(distances))
    for d in prange(len(distances)):
        gains = strengths / distances[d] ** 2
        by_radius = np.zeros(len(gains))
        for spacing in spacings:
            determinant = pair_determinant(distances[d], spacing)
            for r in range(len(gains)):
                by_radius[r] = max(by_radius[r], gains[r] * (4 + gains[r] * determinant))
        highest[d] = by_radius.max()
    return np.log2(1 + highest)


@parallel
def lowest_by_design(distances, spacings, strengths):
    lowest = np.full((len(spacings), len(strengths)), NOTHING)
    for s in prange(len(spacings)):
        own = lowest[s]
        for distance in distances:
            determinant = pair_determinant(distance, spacings[s])
            thinning = 1 / (distance * distance)
            for r in range(len(strengths)):
                gain = strengths[r] * thinning
                own[r] = min(own[r], gain * (4 + gain * determinant))
    return np.log2(1 + lowest)


@parallel
def mean_by_design(distances, spacings, strengths):
    """Eight ratios multiply without overflow, and then share one logarithm."""
    sums = np.zeros((len(spacings), len(strengths)))
    for s in prange(len(spacings)):
        products = np.empty(len(strengths))
        for first in range(0, len(distances), 8):
            products[:] = 1
            for distance in distances[first : first + 8]:
                determinant = pair_determinant(distance, spacings[s])
                thinning = 1 / (distance * distance)
                for r in range(len(strengths)):
                    gain = strengths[r] * thinning
                    products[r] *= 1 + gain * (4 + gain * determinant)
            for r in range(len(strengths)):
                sums[s, r] += math.log2(products[r])
    return sums / len(distances)


@parallel
def least_area_by_distance(distances, spacings, strengths, diameters):
    least = np.empty(len(distances))
    for d in prange(len(distances)):
        gains = strengths / distances[d] ** 2
        by_radius = np.full(len(gains), NOTHING)
        for spacing in spacings:
            determinant = pair_determinant(distances[d], spacing)
            for r in range(len(gains)):
                carries = gains[r] * (4 + gains[r] * determinant) >= 2.0**30 - 1
                by_radius[r] = min(by_radius[r], (spacing + diameters[r]) * diameters[r] if carries else NOTHING)
        least[d] = by_radius.min()
    return least


def pairs(name):
    distances = steps(100, 5099, 1, 1)
    spacings = steps(1000, 2999, 1, 1000)
    radii = steps(104, 500, 4, 1000)
    strengths = snr_times_square_metres(-3.41, 28e6, radii, LIGHT / 42e9) / 2
    if name == "search":
        return highest_by_distance(distances, spacings, strengths)
    if name == "smallest":
        return least_area_by_distance(distances, spacings, strengths, 2 * radii)
    if name == "mean":
        return np.partition(mean_by_design(distances, spacings, strengths).ravel(), -10)[-10:]
    capacities = lowest_by_design(distances, spacings, strengths).ravel()
    if name == "robust":
        return np.partition(capacities, -10)[-10:]
    # Areas in square millimetres are whole numbers, so equal ones compare equal.
    areas = np.rint(1e6 * np.add.outer(spacings, 2 * radii) * 2 * radii).ravel()
    by_area = capacities[np.lexsort((-capacities, areas))]
    return np.unique(np.maximum.accumulate(by_area))


@inlined
def through_beams(degrees, beam):
    """What two like dishes leave of a ray's amplitude, by ITU-R F.699. No ray here is more than 48° off."""
    aperture, main_lobe_end, plateau_end, plateau_db, far_db = beam[0], beam[1], beam[2], beam[3], beam[4]
    if degrees < main_lobe_end:
        db = -0.0025 * (aperture * degrees) ** 2
    elif degrees < plateau_end:
        db = plateau_db
    else:
        db = far_db - 25 * math.log10(degrees)
    return math.exp(db * math.log(10) / 10)


@parallel
def lowest_over_tides(tides, masts, spacings, gains, beams, wavelength, sea):
    distance = 4000.0
    lowest = np.full((len(spacings), len(masts), len(gains)), NOTHING)
    for s in prange(len(spacings)):
        spacing = spacings[s]
        lag = cmath.exp(1j * delay(wavelength, distance, spacing))
        crossing = np.empty(len(gains), np.complex128)
        for r in range(len(gains)):
            crossing[r] = lag * through_beams(math.degrees(math.atan2(spacing, distance)), beams[r])
        # The reflected rays between the lower dishes, between a lower and an upper, and between the upper.
        grazing = np.empty(3)
        reflected = np.empty(3, np.complex128)
        for m in range(len(masts)):
            for tide in tides:
                for ray in range(3):
                    drop = 2 * (masts[m] - tide) + ray * spacing
                    sine = drop / math.sqrt(distance * distance + drop * drop)
                    root = cmath.sqrt(sea - 1 + sine * sine)
                    fresnel = (sea * sine - root) / (sea * sine + root)
                    grazing[ray] = math.degrees(math.asin(sine))
                    reflected[ray] = fresnel * cmath.exp(1j * delay(wavelength, distance, drop))
                for r in range(len(gains)):
                    lower = 1 + reflected[0] * through_beams(grazing[0], beams[r])
                    across = crossing[r] + reflected[1] * through_beams(grazing[1], beams[r])
                    upper = 1 + reflected[2] * through_beams(grazing[2], beams[r])
                    trace = power(lower) + 2 * power(across) + power(upper)
                    growth = gains[r] * (trace + gains[r] * power(lower * upper - across * across))
                    lowest[s, m, r] = min(lowest[s, m, r], growth)
    return lowest


@inlined
def power(z):
    return z.real * z.real + z.imag * z.imag


def tide(_):
    wavelength = LIGHT / 38e9
    radii = steps(10, 45, 5, 100)
    aperture = 2 * radii / wavelength
    peak_db = 10 * np.log10(dish_gain(radii, wavelength))
    plateau_db = 2 + 15 * np.log10(aperture) - peak_db
    is_large = aperture > 100
    beams = np.column_stack(
        [
            aperture,
            20 / aperture * np.sqrt(-plateau_db),
            np.where(is_large, 15.85 * aperture**-0.6, 100 / aperture),
            plateau_db,
            np.where(is_large, 32, 52 - 10 * np.log10(aperture)) - peak_db,
        ]
    )
    gains = snr_times_square_metres(15, 28e6, radii, wavelength) / 2 / 4000**2
    sea = complex(17.3, 60 * wavelength / (2 * np.pi * LIGHT * 8.8541878128e-12))
    grid = steps(0, 299, 1, 100), steps(10, 29, 1, 1), steps(200, 699, 1, 100)
    lowest = lowest_over_tides(*grid, gains, beams, wavelength, sea)
    return np.log2(1 + np.partition(lowest.ravel(), -10)[-10:])


@parallel
def least_area_in_rain(distances, spacings, snrs, diameters, wavelength):
    """H = L ⊗ X, so the modes of L, each split in two by the leakage, serve every snr."""
    mixing = 2 * math.sqrt(1000) / 1001
    needed = 2 ** (2.5e9 / 112e6 / 2)
    rates, sizes = snrs.shape[1:]
    least = np.full((len(distances), rates), NOTHING)
    for d in prange(len(distances)):
        levels = snrs[d].ravel()
        errors = np.empty(len(levels))
        products = np.empty(len(levels))
        for rows in range(1, 5):
            sight = np.empty((rows, rows), np.complex128)
            # A single dish has no spacing.
            for spacing in spacings[: len(spacings) if rows > 1 else 1]:
                for apart in range(rows):
                    phasor = cmath.exp(1j * delay(wavelength, distances[d], apart * spacing))
                    for row in range(rows - apart):
                        sight[row, row + apart] = sight[row + apart, row] = phasor
                modes, shapes = np.linalg.eigh(sight.conj().T @ sight)
                products[:] = 1
                # A stream and its mirror image have the same error.
                for stream in range((rows + 1) // 2):
                    errors[:] = 0
                    for mode in range(rows):
                        weight = power(shapes[stream, mode])
                        for i in range(len(levels)):
                            gain = levels[i] * modes[mode] / (2 * rows)
                            errors[i] += weight * (1 + gain) / ((1 + gain) ** 2 - (gain * mixing) ** 2)
                    for i in range(len(levels)):
                        ratio = min(4096.0, 1 + (1 / errors[i] - 1) * 10**-0.6)
                        products[i] *= ratio if 2 * stream + 1 == rows else ratio * ratio
                for i in range(len(levels)):
                    if products[i] >= needed:
                        diameter = diameters[i % sizes]
                        least[d, i // sizes] = min(least[d, i // sizes], ((rows - 1) * spacing + diameter) * diameter)
    return least


def network(_):
    # At 38 GHz: the gases' dB/km by ITU-R P.676, k and α by P.838, and P.530's loss at 99.99% as a multiple of A0.01.
    gases, k, alpha = 0.1166152488, 0.4001077231, 0.8815574010
    c0 = 0.12 + 0.32 * math.log10(3.8)
    at_availability = 0.07**c0 * 0.12 ** (1 - c0) * 100 ** (0.546 + 0.309 * c0 - 2 * (0.043 + 0.096 * c0))
    wavelength = LIGHT / 38e9
    distances = steps(500, 5490, 10, 1)
    radii = steps(10, 45, 5, 100)
    km, rate = np.meshgrid(distances / 1000, steps(20, 80, 10, 1), indexing="ij")
    shortening = 0.477 * km**0.633 * rate ** (0.073 * alpha) * 38**0.123 - 10.579 * (1 - np.exp(-0.024 * km))
    loss_db = gases * km + at_availability * k * rate**alpha * km / np.maximum(shortening, 0.4)
    path = 10 ** (-loss_db / 10) / (1000 * km) ** 2
    snrs = np.multiply.outer(path, snr_times_square_metres(18, 112e6, radii, wavelength))
    return least_area_in_rain(distances, steps(100, 599, 1, 100), snrs, 2 * radii, wavelength).ravel()


if __name__ == "__main__":
    name, out = sys.argv[1:]
    kept = {"tide": tide, "network": network}.get(name, pairs)(name)
    np.save(out, np.sort(kept[kept < NOTHING])[:, None])
