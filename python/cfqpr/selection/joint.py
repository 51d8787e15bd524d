"""One choice for several relays together."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import kernels
from .batch import channel_array, run_plan, snr_array
from .groups import Grouping, make_grouping
from .methods import Plan, for_best_equations, make_plan
from .primes import checked_prime
from .result import Selection, warn_of_no_answer

MAX_RELAYS = 256
MAX_JOINT_SOURCES = 64
_ENTRIES_AT_ONCE = 1 << 18


def select_jointly(
    h: ArrayLike, snr_db: ArrayLike, prime: complex, *, num_antennas: int = 1, group_size: int = 1
) -> Selection:
    """Choose one equation each for L of the relays, so that together they can be solved.

    Relays that choose alone may choose dependent equations. These equations have full rank in the
    field, and the lowest of their rates is as high as it can be. This is the exact answer, for a
    destination that knows all the channels, to the problem of Wei and Chen, "Compute-and-Forward
    Network Coding Design over Multi-Source Multi-Relay Channels", IEEE Trans. Wireless Commun.
    11(9), 2012.

    Args:
        h: The channel vectors, with shape (..., relays, L) for L sources. There must be at least as
            many relays as sources.
        snr_db: Each source's power over the noise power, in dB, as for `select`.
        prime: The prime that the decoder works modulo, as for `select`.
        num_antennas: How many antennas each relay has.
        group_size: How many subcarriers a codeword spans. Axis -2 of `h` has `group_size *
            num_antennas` vectors for each relay in turn, which form one group as in `select`.

    The result is a `Selection` with the shapes that `select` gives. A relay that is not needed gets
    zeros, and so does one whose status is `NOT_FINITE` or `SNR_TOO_HIGH`. If fewer than L relays
    are then left, each of them gets an independent equation.

    >>> from gnuradio import cfqpr
    >>> best = cfqpr.select_jointly([[1, 1j], [1.1, 1j], [0.1, 0.2]], snr_db=20, prime=2 + 1j)
    >>> best.rate.round(2).tolist()
    [6.65, 1.58, 0.0]
    """
    h, grouping = channel_array(h), make_grouping(num_antennas, group_size)
    sources, rows = h.shape[-1], h.shape[-2] if h.ndim > 1 else 0
    relays, spare = divmod(rows, grouping.rows)
    if spare or not sources <= relays <= MAX_RELAYS or sources > MAX_JOINT_SOURCES:
        axis = "relays" if grouping.rows == 1 else f"relays * {grouping.rows}"
        raise ValueError(
            f"h must have shape (..., {axis}, L), with L up to {MAX_JOINT_SOURCES} and from L to "
            f"{MAX_RELAYS} relays, not {h.shape}"
        )
    plan = candidates_plan(sources, h.dtype.kind == "c", prime, grouping)
    problems, step = math.prod(h.shape[:-2]), 1 + _ENTRIES_AT_ONCE // rows // sources**2
    snr = np.broadcast_to(snr_array(snr_db, h.shape[:-1]), h.shape[:-1]).reshape(problems, rows)
    channels = h.reshape(problems, rows, sources)
    parts = [
        _choose(plan, channels[start : start + step], snr[start : start + step])
        for start in range(0, problems or 1, step)
    ]
    fields = map(np.concatenate, zip(*parts))
    best = Selection(*(field.reshape(h.shape[:-1] + field.shape[2:]) for field in fields))
    warn_of_no_answer(best.status, stacklevel=3)
    return best


def candidates_plan(sources: int, is_complex: bool, prime: complex, grouping: Grouping) -> Plan:
    """Each relay's L best equations are all the candidates that it needs."""
    plan = make_plan(sources, is_complex, "optimal", grouping=grouping)
    plan = plan._replace(prime=checked_prime(prime, is_complex))
    return for_best_equations(plan, "L", sources, sources)


def choose_for_relays(relays: Sequence[tuple[Plan, np.ndarray, float]]) -> list[Selection]:
    """For one frame. Each relay has a `candidates_plan`, its (vectors, L) and its SNR.

    They may differ in their antennas, but must have as many groups.
    """
    each = [(plan, run_plan(plan, h, np.asarray(snr), h.shape)[0]) for plan, h, snr in relays]
    leaders = [[field[:: plan.grouping.rows] for field in found] for plan, found in each]
    chosen = _chosen(each[0][0].prime, Selection(*(np.stack(x, axis=1) for x in zip(*leaders))))
    return [
        _taken(found, own.repeat(plan.grouping.rows)[: len(found.rate)])
        for (plan, found), own in zip(each, chosen.T)
    ]


def _choose(plan: Plan, h: np.ndarray, snr_db: np.ndarray) -> Selection:
    candidates, rows = run_plan(plan, h, snr_db, h.shape)[0], plan.grouping.rows
    chosen = _chosen(plan.prime, Selection(*(field[:, ::rows] for field in candidates)))
    return _taken(candidates, chosen.repeat(rows, axis=1))


def _chosen(prime: complex, candidates: Selection) -> np.ndarray:
    """Which candidate each relay sends, or -1. Their rates are (problems, relays, L)."""
    a, _, rate, _ = candidates
    chosen = np.empty(rate.shape[:-1], np.int32)
    arrays = np.ascontiguousarray(a, np.complex64), np.ascontiguousarray(rate), chosen
    kernels().select_jointly(rate.shape, prime, a.dtype.kind == "c", *arrays)
    return chosen


def _taken(candidates: Selection, chosen: np.ndarray) -> Selection:
    place = (*np.indices(chosen.shape), chosen)
    best = Selection(*(field[place] for field in candidates))
    for field in best[:3]:
        field[chosen < 0] = 0
    return best
