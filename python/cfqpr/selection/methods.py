"""The one table of methods, and the options that they take."""

from collections.abc import Iterable
from types import MappingProxyType
from typing import NamedTuple

from ..checks import whole_number
from ..kernels import require_compiled_kernels
from .groups import ALONE, Grouping
from .own_method import Function, OwnMethod
from .primes import checked_prime

# Each name is also that of a kernel in lib/selection/methods/.
METHODS = MappingProxyType(
    {
        "qpr": "the QP relaxation of Zhou, Wen and Mow, on the real equivalent",
        "qpr_phase": "QPR over several rotations of a complex channel",
        "optimal": "the best rate there is, by exact search",
        "branch_and_bound": "exact for a real channel, after Richter, Scheunert and Jorswieck",
        "sahraei_gastpar": "exact for a real channel, by a sweep over round(x h)",
        "lll": "the shortest vector of an LLL-reduced basis",
        "quantized_search": "round(alpha h) over a coarse, then a fine, grid of alpha",
        "rounding": "round(h)",
        "strongest": "the strongest source alone, as without compute-and-forward",
    }
)
# Those that work within a budget.
_SEARCHES = ("optimal", "branch_and_bound", "sahraei_gastpar", "lll", "quantized_search")

MAX_SOURCES = 256
DEFAULT_PHASES = 16
MAX_PHASES = 64
DEFAULT_BUDGET = 20_000_000
MAX_THREADS = 256

# The paper's K_u, by real dimension.
PAPER_K = dict(enumerate((2, 3, 4, 5, 5, 5, 6, 6, 6, 6, 7, 6, 6, 6, 4), start=2))
# Far above any k that the stopping rule reaches within 100 dB.
UNLIMITED_K = 1 << 30

Method = str | Function
KMax = int | str | None
Require = Iterable[int] | int | None


class Plan(NamedTuple):
    """Checked options, in the form and order that the kernels take."""

    kernel: str
    k_max: int = UNLIMITED_K
    phases: int = DEFAULT_PHASES
    budget: int = DEFAULT_BUDGET
    equations: int = 1
    threads: int = 1
    antennas: int = 1
    group_size: int = 1
    prime: complex = 0  # the decoder's, or 0 if it is not known
    required: tuple[int, ...] = ()

    @property
    def grouping(self) -> Grouping:
        return Grouping(self.antennas, self.group_size)


def make_plan(
    sources: int,
    is_complex: bool,
    method: Method,
    k_max: KMax = None,
    phases: int = DEFAULT_PHASES,
    budget: int | None = None,
    threads: int = 1,
    grouping: Grouping = ALONE,
    prime: complex | None = None,
    require: Require = None,
) -> Plan:
    """Raises ValueError, naming the argument, for any option that is not accepted."""
    method = checked_method(method)
    required = required_sources(require, sources)
    if required and method != "optimal":
        raise ValueError(f"require needs the method 'optimal', since {method!r} cannot honour it")
    if required:
        require_compiled_kernels("require")
    elif method == "optimal" and grouping != ALONE:
        require_compiled_kernels("optimal for groups or antennas")
    elif method in METHODS and method not in ("qpr", "optimal"):
        require_compiled_kernels(f"the method {method!r}")
    return Plan(
        "required" if required else method,
        _largest_k(k_max, sources * (2 if is_complex else 1)),
        whole_number("phases", phases, 1, MAX_PHASES),
        DEFAULT_BUDGET if budget is None else min(whole_number("budget", budget, 1), 1 << 62),
        1,
        whole_number("threads", threads, 1, MAX_THREADS),
        *grouping,
        0 if prime is None else checked_prime(prime, is_complex),
        required,
    )


def checked_method(method: Method) -> str:
    """A built-in one's name, or else an `OwnMethod`."""
    if callable(method):
        return OwnMethod.of(method)
    if isinstance(method, OwnMethod) or (isinstance(method, str) and method in METHODS):
        return method
    if isinstance(method, str) and ":" in method:
        return OwnMethod.imported(method)
    raise ValueError(
        f"method must be one of {', '.join(METHODS)}, a function or module:function, not {method!r}"
    )


def required_sources(require: Require, sources: int) -> tuple[int, ...]:
    """One source's number, or several, as a sorted tuple."""
    if require is None:
        return ()
    try:
        named = list(require) if isinstance(require, Iterable) else [require]
        return tuple(sorted({whole_number("require", each, 0, sources - 1) for each in named}))
    except (TypeError, ValueError):
        raise ValueError(
            f"require must name sources by their numbers, from 0 to {sources - 1}, not {require!r}"
        ) from None


def ignored_options(method: str, plan: Plan) -> list[str]:
    """A sentence for each option that has been changed, but that `method` does not read."""
    has_own_budget = plan.budget != DEFAULT_BUDGET
    # A search that runs out of budget falls back on qpr_phase.
    falls_back = has_own_budget and method in _SEARCHES and not plan.required
    is_ignored = {
        "k_max": plan.k_max != UNLIMITED_K and method not in ("qpr", "qpr_phase"),
        "phases": plan.phases != DEFAULT_PHASES and method != "qpr_phase" and not falls_back,
        "budget": has_own_budget and method not in _SEARCHES,
    }
    return [f"{name} has no effect on the method {method!r}" for name, x in is_ignored.items() if x]


def for_best_equations(plan: Plan, name: str, count: int, sources: int) -> Plan:
    """`plan`, changed to give `count` independent vectors. `name` is the count's, for the error."""
    require_compiled_kernels("a choice of several equations")
    return plan._replace(kernel="best_equations", equations=whole_number(name, count, 1, sources))


def _largest_k(k_max: KMax, real_dims: int) -> int:
    if k_max is None:
        return UNLIMITED_K
    if isinstance(k_max, str) and k_max == "paper":
        if real_dims not in PAPER_K:
            raise ValueError(
                f"k_max='paper': the paper's table has no entry for real dimension {real_dims}. It "
                "covers 2 to 16, which is up to 8 complex sources; leave k_max out or give a number"
            )
        return PAPER_K[real_dims]
    try:
        return min(whole_number("k_max", k_max, 1), UNLIMITED_K)
    except ValueError:
        raise ValueError(
            f"k_max must be None, 'paper' or a positive integer, not {k_max!r}"
        ) from None
