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
        h: The channel vectors, with shape (..., L) for L sources. A complex dtype means a complex
            channel, and any other a real one.
        snr_db: Each source's power P over the noise power, in dB. It is a scalar, or has one value
            for each vector.
        method: A name from `cfqpr.METHODS`, a function of your own, or a string "module:function"
            that names one. Your function takes sqrt(P) h, with shape (vectors, L), and returns
            integers of that shape.
        k_max: The largest coefficient that the methods "qpr" and "qpr_phase" try. With None they
            stop when no larger one can win, and with "paper" they take the limit from the paper's
            table.
        phases: How many rotations of `h` the method "qpr_phase" tries, up to 64.
        budget: How many steps a search may take for each vector. None allows 20 million, which take
            a fraction of a second. A search that runs out gives the best answer that it has found,
            with `Status.BUDGET_SPENT`.
        threads: How many threads share the vectors.
        num_antennas: How many antennas the relay has. That many consecutive vectors along axis -2
            of `h` belong to the antennas, and get one answer. Together they are called a member.
        group_size: How many consecutive members, such as subcarriers, share one codeword and
            therefore one answer. Each row of the result repeats its group's coefficients, rate and
            status, and has its own alpha.
        prime: The prime that the decoder works modulo: a Gaussian prime such as 2+1j, or for a real
            channel an ordinary prime. The answer is then never zero in that field.
        require: The sources, counted from 0, whose coefficients must not be zero in the field of
            `prime`. Without a `prime` they must not be zero as integers. It needs the method
            "optimal".

    The result is a `Selection`. A vector that is not finite, or whose received SNR is above 100 dB,
    gets zeros and a `Status` that says why, and the call gives one RuntimeWarning. An option that
    the method does not read also gives a RuntimeWarning.

    >>> from gnuradio import cfqpr
    >>> best = cfqpr.select([0.9 + 0.4j, -0.3 + 1.2j], snr_db=20)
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
    lattice's successive minima. With `count` = L they are the matrix of the integer-forcing
    receiver: Zhan, Nazer, Erez and Gastpar, "Integer-Forcing Linear Receivers", IEEE Trans. Inf.
    Theory, 2014.

    Args:
        h: The channel vectors, with shape (..., L), as for `select`.
        snr_db: Each source's power over the noise power, in dB, as for `select`.
        count: How many coefficient vectors to find for each channel vector, from 1 to L.
        budget: How many steps the search may take for each channel vector, as for `select`. If it
            runs out, the status is `Status.BUDGET_SPENT`. The answers are then still independent
            and in order, and the first is no worse than that of `select`.
        threads: How many threads share the vectors.
        num_antennas: How many consecutive vectors are one relay's antennas, as for `select`.
        group_size: How many subcarriers share one codeword, as for `select`.
        prime: The prime that the decoder works modulo, as for `select`. The answers are then
            independent in that field, as a decoder needs them to be.

    The result is a `Selection` whose coefficients have shape (..., count, L). Its other fields have
    shape (..., count).

    >>> from gnuradio import cfqpr
    >>> best = cfqpr.best_equations([0.9 + 0.4j, -0.3 + 1.2j], snr_db=20, count=2)
    >>> best.rate.round(2).tolist()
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
