"""Simulated channels for the tests, and the rates expected of the measured ones."""

import numpy as np

# Mean rates at snr_db = 0: the strongest source alone, qpr, and the optimum.
MEASURED_RATES = {
    "sdr_two_users": (2.71, 3.71, 5.01),
    "wifi_two_streams": (1.93, 3.54, 4.83),
    "wifi_three_antennas": (1.50, 2.62, 3.61),
    "wifi_one_dominant": (5.37, 4.59, 5.37),
    "sdr_eight_antennas": (0.44, 0.55, 0.96),
}


def rayleigh(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def gaussian(rng, kind, *shape):
    return rayleigh(rng, *shape) if kind == "complex" else rng.standard_normal(shape)


def awkward(rng, kind, each, sources):
    """`each` vectors of every sort: Gaussian, quantised, equal-gain, partly zero, one dominant."""
    plain, coarse, equal, holed, dominated = gaussian(rng, kind, 5, each, sources)
    dominated[:, 0] *= 5
    holed *= rng.random(holed.shape) < 0.6
    h = np.concatenate([plain, np.round(2 * coarse) / 2, equal / abs(equal), holed, dominated])
    return rng.permutation(h)
