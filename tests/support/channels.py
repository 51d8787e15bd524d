"""Simulated channels for the tests, and the rates expected of the measured ones."""

import numpy as np
import pytest

both_kinds = pytest.mark.parametrize("kind", ["real", "complex"])

# Mean rates at snr_db = 0: the strongest source alone, qpr, and the optimum.
MEASURED_RATES = {
    "sdr_two_users": (2.71, 3.71, 5.01),
    "wifi_two_streams": (1.93, 3.54, 4.83),
    "wifi_three_antennas": (1.50, 2.62, 3.61),
    "wifi_one_dominant": (5.37, 4.59, 5.37),
    "sdr_eight_antennas": (0.44, 0.55, 0.96),
}
# Mean optimal rates of the sets that keep their structure: each antenna alone by group size, and
# the best and second equations of the first 1, 2 and 3 antennas.
ORDERED_RATES = {
    "sdr": (
        {1: 5.014, 4: 4.553, 13: 3.838, 52: 2.993},
        {1: (4.801, 3.826), 2: (7.889, 6.902), 3: (8.931, 8.238)},
    ),
    "wifi": (
        {1: 4.808, 5: 4.575, 10: 4.439, 30: 3.654},
        {1: (4.055, 2.943), 2: (7.340, 7.008), 3: (7.846, 7.503)},
    ),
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
