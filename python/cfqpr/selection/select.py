"""The library's entry points."""

import functools
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .batch import channel_array, run_on_one, run_plan, snr_array
from .groups import make_grouping
from .methods import (
    DEFAULT_PHASES,
    METHODS,
    KMax,
    Method,
    Plan,
    Require,
    checked_method,
    for_best_equations,
    ignored_options,
    make_plan,
    required_sources,
)
from .result import Selection, Status, warn_of_no_answer

_NO_ANSWER = 1 << Status.NOT_FINITE | 1 << Status.SNR_TOO_HIGH


def select(
    h: ArrayLike,
    snr_db: ArrayLike,
    method: Method = "qpr",
    k_max: KMax = None,
    *,
    phases: int = DEFAULT_PHASES,
    budget: int | None = None,
    threads: int = 1,
    num_antennas: int = 1,
    group_size: int = 1,
    prime: complex | None = None,
    require: Require = None,
) -> Selection:
    """Choose the integer combination that a relay should decode, for each channel vector.

    This is compute-and-forward's search for the coefficients of highest `computation_rate`. The
    default method is the quadratic programming relaxation (QPR) of Zhou, Wen and Mow, "A Quadratic
    Programming Relaxation Approach to Compute-and-Forward Network Coding Design".

    Args:
        h: Channel vectors, shape (..., L). A complex dtype means a complex channel.
        snr_db: Each source's power over the noise power: a scalar, or one value per vector.
        method: A name from `cfqpr.METHODS`, or a function of your own, or its "module:function".
            That takes sqrt(P) h, with shape (vectors, L), and gives integers of that shape.
        k_max: The largest coefficient that `qpr` and `qpr_phase` try. None stops when no larger
            one can win, and "paper" takes the paper's table.
        phases: How many rotations of `h` the method `qpr_phase` tries.
        budget: Steps that a search may take per vector. None is a fraction of a second's worth.
        threads: How many threads share the batch.
        num_antennas: So many consecutive vectors along axis -2 are one relay's antennas: a member.
        group_size: So many consecutive members share one codeword, and so one answer. Each row
            repeats its group's coefficients, rate and status, and has its own alpha.
        prime: The prime that the decoder works modulo: a Gaussian prime such as 2+1j, or for a
            real channel an ordinary one. The answer is then never zero in that field.
        require: The sources, counted from 0, whose coefficients must not be zero: in the field,
            or without a `prime` as integers. It needs the method "optimal".

    A vector that is not finite, or whose received SNR is above 100 dB, gets zeros and a status,
    and the call gives one RuntimeWarning. So does an option that the method does not read.

    >>> best = select([0.9 + 0.4j, -0.3 + 1.2j], snr_db=20)
    >>> best.coefficients.tolist(), round(float(best.rate), 4)
    ([(2+1j), (-1+3j)], 3.1642)
    """
    h = channel_array(h)
    key = h.shape[-1], h.dtype, method, k_max, phases, budget, threads, num_antennas, group_size
    required = None if require is None else required_sources(require, h.shape[-1])
    try:  # a method of the user's may have been edited and reloaded, so it is not remembered
        remembered = _remembered_plan(*key, prime, required) if method in METHODS else None
    except TypeError:  # an option that cannot be hashed
        remembered = None
    plan, ignored = remembered or _plan(*key, prime, required)
    if ignored:
        warnings.warn("; ".join(ignored), RuntimeWarning, stacklevel=2)
    is_one = h.ndim == num_antennas == group_size == 1
    if is_one and (isinstance(snr_db, float) or (type(snr_db) is int and abs(snr_db) < 1000)):
        result = run_on_one(plan, h, snr_db)
        if result is not None:
            if result[3]:
                warn_of_no_answer(result.status, stacklevel=3)
            return result
    return _run(plan, h, snr_db, h.shape[:-1])


def best_equations(
    h: ArrayLike,
    snr_db: ArrayLike,
    count: int,
    *,
    budget: int | None = None,
    threads: int = 1,
    num_antennas: int = 1,
    group_size: int = 1,
    prime: complex | None = None,
) -> Selection:
    """The best `count` linearly independent coefficient vectors, in order of rate.

    Each is the exact optimum among the vectors independent of those before it: they are the
    lattice's successive minima. The coefficients have shape (..., count, L), and the other fields
    (..., count). If the budget runs out the status is 3. They are then still independent and in
    order, and the first is no worse than that of `select`.

    With `count` = L they are the matrix of the integer-forcing receiver: Zhan, Nazer, Erez and
    Gastpar, "Integer-Forcing Linear Receivers", IEEE Trans. Inf. Theory, 2014.

    With `prime` they are independent modulo it, as a decoder over that field needs: a Gaussian
    prime such as 2+1j, or for a real channel an ordinary one. The other arguments are `select`'s.

    >>> best_equations([0.9 + 0.4j, -0.3 + 1.2j], snr_db=20, count=2).rate.round(2).tolist()
    [4.39, 3.51]
    """
    h = channel_array(h)
    grouping = make_grouping(num_antennas, group_size)
    options = None, DEFAULT_PHASES, budget, threads, grouping, prime
    plan = make_plan(h.shape[-1], h.dtype.kind == "c", "optimal", *options)
    plan = for_best_equations(plan, "count", count, h.shape[-1])
    return _run(plan, h, snr_db, (*h.shape[:-1], plan.equations))


def _plan(
    sources: int,
    dtype: np.dtype,
    method: Method,
    k_max: KMax,
    phases: int,
    budget: int | None,
    threads: int,
    num_antennas: int,
    group_size: int,
    prime: complex | None,
    require: Require,
) -> tuple[Plan, list[str]]:
    """Also gives the warnings about options that the method ignores."""
    grouping = make_grouping(num_antennas, group_size)
    options = k_max, phases, budget, threads, grouping, prime, require
    plan = make_plan(sources, dtype.kind == "c", name := checked_method(method), *options)
    return plan, ignored_options(name, plan)


# Checking the options takes longer than a vector does. Typed, because 1.0 and True are refused.
_remembered_plan = functools.lru_cache(typed=True)(_plan)


def _run(plan: Plan, h: np.ndarray, snr_db: ArrayLike, shape: tuple[int, ...]) -> Selection:
    if plan.group_size > 1 and h.ndim > 3 and h.shape[-2] == plan.antennas:
        warnings.warn(
            f"group_size has no effect, since a group runs along axis -2 of h, shape {h.shape}, "
            "and that holds one member; to group along axis -3, reshape those two axes into one",
            RuntimeWarning,
            stacklevel=3,
        )
    result, statuses = run_plan(plan, h, snr_array(snr_db, h.shape[:-1]), shape)
    if statuses & _NO_ANSWER:
        warn_of_no_answer(result.status.reshape(-1)[:: plan.equations], stacklevel=4)
    if not shape:  # NumPy scalars, as its own reductions give
        return Selection(result.coefficients, result.alpha[()], result.rate[()], result.status[()])
    return result
