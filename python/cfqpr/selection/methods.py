"""The one table of methods, and the options that they take."""

from types import MappingProxyType
from typing import NamedTuple

from ..checks import whole_number
from .groups import ALONE, Grouping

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

MAX_SOURCES = 256
DEFAULT_PHASES = 16
MAX_PHASES = 64
DEFAULT_BUDGET = 20_000_000
MAX_THREADS = 256

# The paper's K_u, by real dimension.
PAPER_K = dict(enumerate((2, 3, 4, 5, 5, 5, 6, 6, 6, 6, 7, 6, 6, 6, 4), start=2))
# Far above any k that the stopping rule reaches within 100 dB.
_UNLIMITED_K = 1 << 30

KMax = int | str | None


class Plan(NamedTuple):
    """Checked options, in the form and order that the kernels take."""

    kernel: str
    k_max: int = _UNLIMITED_K
    phases: int = DEFAULT_PHASES
    budget: int = DEFAULT_BUDGET
    equations: int = 1
    threads: int = 1
    antennas: int = 1
    group_size: int = 1
    prime: complex = 0  # the equations are independent modulo this, unless it is 0

    @property
    def grouping(self) -> Grouping:
        return Grouping(self.antennas, self.group_size)


def make_plan(
    real_dims: int,
    method: str,
    k_max: KMax,
    phases: int,
    budget: int | None,
    threads: int = 1,
    grouping: Grouping = ALONE,
) -> Plan:
    """Raises ValueError, naming the argument, for any option that is not accepted."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return Plan(
        method,
        _largest_k(k_max, real_dims),
        whole_number("phases", phases, 1, MAX_PHASES),
        DEFAULT_BUDGET if budget is None else min(whole_number("budget", budget, 1), 1 << 62),
        1,
        whole_number("threads", threads, 1, MAX_THREADS),
        *grouping,
    )


def for_best_equations(plan: Plan, name: str, count: int, sources: int) -> Plan:
    """`plan`, changed to give `count` independent vectors. `name` is the count's, for the error."""
    return plan._replace(kernel="best_equations", equations=whole_number(name, count, 1, sources))


def _largest_k(k_max: KMax, real_dims: int) -> int:
    if k_max is None:
        return _UNLIMITED_K
    if isinstance(k_max, str) and k_max == "paper":
        if real_dims not in PAPER_K:
            raise ValueError(
                f"k_max='paper': the paper's table has no entry for real dimension {real_dims}. It "
                "covers 2 to 16, which is up to 8 complex sources; leave k_max out or give a number"
            )
        return PAPER_K[real_dims]
    try:
        return min(whole_number("k_max", k_max, 1), _UNLIMITED_K)
    except ValueError:
        raise ValueError(
            f"k_max must be None, 'paper' or a positive integer, not {k_max!r}"
        ) from None
