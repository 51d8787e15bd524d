"""Coefficient vectors as people write them."""

from collections.abc import Iterable


def written(vector: Iterable[complex]) -> str:
    def entry(z: complex) -> str:
        real, imag = int(z.real), int(z.imag)
        imaginary = f"{imag:+}j".replace("+1j", "+j").replace("-1j", "-j") if imag else ""
        return f"{real}{imaginary}" if real or not imag else imaginary.lstrip("+")

    return f"[{', '.join(map(entry, vector))}]"
