"""Simulated radios: their rates, offsets and sample types. It shares no code with the product."""

import numpy as np
from channels import rayleigh


def resampled(samples, ratio):
    """Ideal interpolation or decimation. Zeros are added, to a length that suits the ratio."""
    spectrum = np.fft.fft(samples, length := -(-(len(samples) + 200) // 6000) * 6000)
    wider, half = np.zeros(round(length * ratio), complex), min(length, round(length * ratio)) // 2
    wider[:half], wider[-half:] = spectrum[:half], spectrum[-half:]
    return np.fft.ifft(wider) * ratio


def shifted(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


def recorded(rng, samples, ratio=1, centre=0, neighbour=None, dc=0):
    """`samples` have noise of power 1, which goes on outside their band. A neighbour is as wide as
    the link and 3 dB stronger, and `dc` is over the link's rms."""
    wide, rms = resampled(samples, ratio) if ratio != 1 else samples, samples.std()
    if ratio > 1:
        noise = np.fft.fft(rayleigh(rng, len(wide)) * ratio**0.5)
        wide = wide + np.fft.ifft(noise * (abs(np.fft.fftfreq(len(wide))) > 0.5 / ratio))
    wide = shifted(wide, centre) + dc * rms
    if neighbour is not None:
        is_used = abs(np.fft.fftfreq(len(wide))) < 0.375 / ratio
        other = np.fft.ifft(rayleigh(rng, len(wide)) * is_used)
        wide = wide + shifted(other * 2**0.5 * rms / other.std(), neighbour)
    return wide


def save(name, *channels, dtype=None, rms=0.15):
    """As `dtype`, or else as the extension says."""
    samples = np.stack(channels, axis=1).astype(complex).ravel()
    parts = samples.view(float) * rms / (np.sqrt(np.mean(abs(samples) ** 2)) or 1)
    kind = dtype or name.rpartition(".")[2]
    if kind in ("cf32", "cf64"):
        return parts.astype(f"<f{int(kind[2:]) // 8}").tofile(name)
    part, full, middle = {
        "sc16": ("<i2", 2**15, 0),
        "sc16_be": (">i2", 2**15, 0),
        "sc32": ("<i4", 2**23, 0),  # as SDRangel's 24 bits lie
        "cs8": ("i1", 128, 0),
        "cu8": ("u1", 128, 127.5),
    }[kind]
    limits = np.iinfo(part)
    return np.clip(np.rint(parts * full + middle), limits.min, limits.max).astype(part).tofile(name)
