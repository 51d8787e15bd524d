"""The primes that a decoder's field is made with."""

import functools
import math
from numbers import Number

MAX_PRIME = 1 << 16


def checked_prime(prime: complex, is_complex: bool) -> complex:
    """The modulus for a complex or a real channel's coefficients. Raises ValueError if no prime."""
    is_number = isinstance(prime, Number) and not isinstance(prime, bool)
    if not is_number or not abs(prime) <= MAX_PRIME:
        raise ValueError(f"prime must be a number of size up to {MAX_PRIME:,}, not {prime!r}")
    value = complex(prime)
    small, large = sorted((abs(value.real), abs(value.imag)))
    norm = int(small**2 + large**2)
    if small.is_integer() and large.is_integer():
        if small and _is_prime(norm):
            return value if is_complex else norm  # an integer is its multiple only if the norm's
        if not small and _is_prime(int(large)):
            if not is_complex or large % 4 == 3:
                return large
            factor = _factor(int(large))
            raise ValueError(
                f"prime={prime!r} is no prime among the Gaussian integers, where it has the factor "
                f"{factor}. For the field of {large:.0f} elements, give that or its conjugate. "
                "If the channel is real, a block needs real=True"
            )
    examples = "1+1j, 2+1j, 3 or 3+2j" if is_complex else "2, 3, 5 or 13"
    raise ValueError(f"prime must be a prime, such as {examples}, not {prime!r}")


@functools.lru_cache(maxsize=64)
def _is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, math.isqrt(number) + 1))


def _factor(prime: int) -> str:
    imag = next(y for y in range(1, prime) if math.isqrt(prime - y * y) ** 2 == prime - y * y)
    return f"{math.isqrt(prime - imag * imag)}+{imag}j"
