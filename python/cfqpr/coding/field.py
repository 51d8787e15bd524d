"""The finite field that a Construction A lattice code is over."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import number_array
from ..selection.primes import checked_prime
from .formats import LINK_FIELDS


class Field:
    """The Gaussian integers modulo a Gaussian prime, or the integers modulo an ordinary prime.

    Either way the elements are the numbers 0 to `order` - 1, and their arithmetic is that of the
    integers modulo `order`. Feng, Silva and Kschischang, "An Algebraic Approach to Physical-Layer
    Network Coding" (arXiv:1108.1695), treat compute-and-forward in these terms.

    Args:
        prime: The modulus. For a complex channel it is a Gaussian prime whose real and imaginary
            parts are both nonzero, such as 1+1j, 2+1j or 3+2j for the fields of 2, 5 and 13
            elements. For a real channel it is an ordinary prime.

    Attributes:
        prime: The modulus.
        order: The number of elements, which is a prime.

    >>> from gnuradio import cfqpr
    >>> field = cfqpr.Field(2 + 1j)
    >>> field.order, field.element([1j, 2 + 1j, -1]).tolist()
    (5, [3, 0, 4])
    >>> field.solve([[1, 1], [1, 1j]], [[0, 3], [3, 2]]).tolist()
    [[1, 1], [4, 2]]
    """

    def __init__(self, prime: complex) -> None:
        is_gaussian = isinstance(prime, complex | np.complexfloating) and prime.imag != 0
        checked = checked_prime(prime, is_gaussian)
        if is_gaussian and not checked.imag:
            raise ValueError(
                f"prime={prime!r} gives a field of {checked**2:.0f} elements, which is not a prime "
                "number; give a prime with two parts, such as 2+1j, or an ordinary one"
            )
        self.prime: Any = checked if is_gaussian else int(checked.real)
        real, imag = int(checked.real), int(checked.imag)
        self.order = real**2 + imag**2 if is_gaussian else real
        # The prime is zero in the field, and that fixes which element j is.
        self._j = -real * pow(imag, -1, self.order) % self.order if is_gaussian else 0

    def __repr__(self) -> str:
        return f"Field({str(self.prime).strip('()')})"

    @functools.cached_property
    def points(self) -> np.ndarray:
        """For each element, the smallest integer or Gaussian integer that stands for it."""
        return self.wrap(np.arange(self.order))

    @functools.cached_property
    def rms(self) -> float:
        """The root mean square of `points`."""
        return float(np.sqrt(np.mean(np.abs(self.points) ** 2)))

    @functools.cached_property
    def constellation(self) -> np.ndarray:
        """`points`, scaled to a mean power of 1."""
        return self.points / self.rms

    def element(self, gaussian: ArrayLike) -> np.ndarray:
        """The element that each Gaussian integer stands for. Sums and products carry over.

        Args:
            gaussian: An array of Gaussian integers, of any shape. Any other number is first rounded
                to the nearest Gaussian integer. With an ordinary prime they must be real.
        """
        values = number_array("gaussian", gaussian)
        if values.dtype.kind in "iu":
            return values.astype(np.int64) % self.order
        if not np.isfinite(values).all():
            raise ValueError("NaN and infinity stand for no element of a field")
        real, imag = (np.rint(part).astype(np.int64) for part in (values.real, values.imag))
        if not self._j and imag.any():
            raise ValueError(
                f"{self} is for real integers; complex ones need a Gaussian prime, such as 2+1j"
            )
        return (real + self._j * imag) % self.order

    def wrap(self, z: ArrayLike) -> np.ndarray:
        """`z` modulo the prime, which is `z` less the multiple of the prime that is nearest to it.

        Args:
            z: An array of any shape, such as noisy symbols. Its values need not be integers.
        """
        z = np.asarray(z)
        return z - self.prime * np.round(z / self.prime)

    def solve(self, coefficients: ArrayLike, equations: ArrayLike) -> np.ndarray:
        """Solve equations for the sources' symbols. The result has a row for each source.

        Args:
            coefficients: A row for each equation, with a coefficient for each source. They may be
                elements of the field, or the Gaussian integers that a selector gave.
            equations: A row of symbols for each equation, which is that combination of the sources'
                symbols.

        It raises ValueError if the equations' rank is below the number of sources, or if they
        contradict each other.
        """
        a, symbols = self.element(coefficients), self.element(equations)
        if a.ndim != 2 or symbols.ndim != 2 or len(a) != len(symbols):
            raise ValueError(
                "coefficients and equations must each have a row for every equation, "
                f"not the shapes {a.shape} and {symbols.shape}"
            )
        sources = a.shape[1]
        reduced, rank = row_reduce(self, np.hstack([a, symbols]), sources)
        if rank < sources:
            raise ValueError(f"the equations have rank {rank} in the field, for {sources} sources")
        if reduced[rank:].any():
            raise ValueError("the equations contradict each other, so at least one is wrong")
        return reduced[:rank, sources:]


def row_reduce(field: Field, matrix: np.ndarray, columns: int) -> tuple[np.ndarray, int]:
    """Gauss-Jordan elimination on the first `columns` columns, and their rank.

    The pivots come from the first rows that are independent there.
    """
    order, rank = field.order, 0
    matrix = matrix.astype(np.int64 if order < 1 << 31 else object)  # products must not overflow
    for column in range(columns):
        if len(pivots := rank + np.flatnonzero(matrix[rank:, column])):
            at = pivots[0]
            pivot = matrix[at] * pow(int(matrix[at, column]), -1, order) % order
            matrix[rank + 1 : at + 1] = matrix[rank:at].copy()
            matrix = (matrix - np.outer(matrix[:, column], pivot)) % order
            matrix[rank] = pivot
            rank += 1
    return matrix.astype(np.int64, copy=False), rank


def is_real(field: Field) -> bool:
    return isinstance(field.prime, int)


def field_of_prime_size(checked: complex, is_real_channel: bool) -> Field | None:
    """For a plan's prime. An ordinary one gives a complex channel a field of its square."""
    if checked and is_real_channel:
        return Field(int(checked.real))
    return Field(checked) if checked.imag else None


def byte_field(prime: complex) -> Field:
    """A field whose elements fit a u8vector, as the blocks around a decoder need."""
    field = Field(prime)
    if field.order > 256:
        raise ValueError(
            f"prime={prime!r} gives a field of {field.order:,} elements, but this block takes "
            "fields of up to 251"
        )
    return field


# Those of our own links, by their order.
FIELDS = {order: Field(each.prime) for order, each in LINK_FIELDS.items()}
