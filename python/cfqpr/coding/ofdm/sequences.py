"""Pseudo-random sequences for what goes on air. No library's release can change them."""

import zlib

import numpy as np


def draws(name: str, count: int) -> np.ndarray:
    """The 63-bit numbers of a sequence: SplitMix64, seeded by the CRC-32 of its name."""
    steps = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    state = steps + np.uint64(zlib.crc32(name.encode()))
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return ((state ^ state >> np.uint64(31)) >> np.uint64(1)).astype(np.int64)


def below(limit: int, name: str, *shape: int) -> np.ndarray:
    return draws(name, int(np.prod(shape))).reshape(shape) % limit


def shuffled(name: str, count: int) -> np.ndarray:
    return np.argsort(draws(name, count), kind="stable")
