"""A repeat-accumulate LDPC code over a prime field. It is linear, so that a combination of
codewords is the codeword of that combination of messages."""

import functools
from collections.abc import Iterator

import numpy as np

from ...kernels import coding_kernels
from . import sequences

LENGTH = 512
# Closing the accumulator into a ring leaves no symbol with a single check.
_RING_GAIN = 2


class LdpcCode:
    """Check c says: its message symbols' weighted sum + sum[c - 1] = sum[c].

    The parity symbols are multiples of those running sums. All the symbols are interleaved.
    """

    def __init__(self, order: int, message_symbols: int) -> None:
        self.order, self._checks = order, LENGTH - message_symbols
        name = f"ldpc {order} {message_symbols}"
        self._message_places, self._parity_places = np.split(
            sequences.shuffled(f"{name} places", LENGTH), [message_symbols]
        )
        checks, symbols = np.transpose(list(_grow_edges(name, message_symbols, self._checks)))
        self._sums = np.zeros((message_symbols, self._checks), np.float32)  # exact, and quick
        self._sums[symbols, checks] = 1 + sequences.below(order - 1, f"{name} weights", len(checks))
        self._parity_gains = 1 + sequences.below(order - 1, f"{name} gains", self._checks)

        matrix = self.parity_check_matrix()
        rows, places = np.nonzero(matrix)
        graph = np.searchsorted(rows, np.arange(self._checks + 1)), places, matrix[rows, places]
        self._graph = tuple(part.astype(np.int32) for part in graph)
        self.for_kernels = order, LENGTH, self._checks, *self._graph

    def parity_check_matrix(self) -> np.ndarray:
        ring = np.roll(np.eye(self._checks, dtype=int), 1, axis=0)
        ring[0] *= _RING_GAIN
        inverse_gains = [pow(int(gain), -1, self.order) for gain in self._parity_gains]
        matrix = np.zeros((self._checks, LENGTH), int)
        matrix[:, self._message_places] = self._sums.T
        matrix[:, self._parity_places] = (ring - np.eye(self._checks, dtype=int)) * inverse_gains
        return matrix % self.order

    def encode(self, messages: np.ndarray) -> np.ndarray:
        """(words, message symbols) to (words, LENGTH)."""
        terms = np.einsum("wm,mc->wc", messages.astype(np.float32), self._sums).astype(int)
        sums = np.cumsum(terms, axis=1)
        last = sums[:, -1:] * pow(1 - _RING_GAIN, -1, self.order)
        words = np.empty((len(messages), LENGTH), np.uint8)
        words[:, self._message_places] = messages
        words[:, self._parity_places] = (sums + _RING_GAIN * last) * self._parity_gains % self.order
        return words

    def decode(self, posteriors: np.ndarray, dithers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The codewords, and which of them were found.

        This is belief propagation over the field, after Davey and MacKay, "Low-density parity check
        codes over GF(q)", IEEE Commun. Lett. 2(6), 1998. Posteriors take the place of LLRs:
        posteriors[w, s, i] is the probability that symbol i of word w, plus its dither, is s.
        """
        words, found = np.zeros(dithers.shape, np.uint8), np.zeros(len(dithers), bool)
        coding_kernels().decode(
            *self.for_kernels,
            len(words),
            np.ascontiguousarray(posteriors, np.float32),
            np.ascontiguousarray(dithers, np.uint8),
            words,
            found,
        )
        return words, found

    def messages_of(self, words: np.ndarray) -> np.ndarray:
        return words.take(self._message_places, axis=-1)


ldpc_code = functools.cache(LdpcCode)


def _grow_edges(name: str, symbols: int, checks: int) -> Iterator[tuple[int, int]]:
    """Progressive edge growth: each edge goes to the check that closes the longest cycle.

    It is from Hu, Eleftheriou and Arnold, "Regular and irregular progressive edge-growth Tanner
    graphs", IEEE Trans. Inf. Theory 51(1), 2005.

    Gives (check, message symbol). A quarter of the symbols get two edges, and the rest three.
    """
    # Sets of checks are bit masks. At first only the accumulator joins them.
    neighbours = [1 << (check - 1) % checks | 1 << (check + 1) % checks for check in range(checks)]
    by_degree = [(1 << checks) - 1] + [0] * (3 * symbols)
    picks = iter(sequences.draws(f"{name} edges", 3 * symbols).tolist())
    for symbol in range(symbols):
        own = 0
        for _ in range(2 if symbol < symbols // 4 else 3):
            fewest = next(degree for degree, each in enumerate(by_degree) if each)
            spare = by_degree[fewest] | by_degree[fewest + 1]
            farthest = _farthest(own, spare & ~own, neighbours)
            degree = fewest if farthest & by_degree[fewest] else fewest + 1
            lightest = _members(farthest & by_degree[degree])
            chosen = lightest[next(picks) % len(lightest)]
            for check in _members(own):
                neighbours[check] |= 1 << chosen
            neighbours[chosen] |= own
            own |= 1 << chosen
            by_degree[degree] ^= 1 << chosen
            by_degree[degree + 1] |= 1 << chosen
            yield chosen, symbol


def _farthest(start: int, among: int, neighbours: list[int]) -> int:
    reached = frontier = start
    while frontier:
        wider = reached
        for check in _members(frontier):
            wider |= neighbours[check]
        if not among & ~wider:
            break
        reached, frontier = wider, wider & ~reached
    return among & ~reached


def _members(mask: int) -> list[int]:
    places = []
    while mask:
        places.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return places
