"""A selector's arguments, checked."""

import dataclasses
import functools
from typing import Any

from ...checks import finite_number, whole_number
from ...coding.field import Field, field_of_prime_size
from ...selection.groups import Grouping
from ...selection.methods import (
    DEFAULT_PHASES,
    MAX_SOURCES,
    KMax,
    Plan,
    Require,
    checked_method,
    for_best_equations,
    make_plan,
    required_sources,
)

CHANGEABLE = ("snr_db", "method", "k_max", "phases", "budget")


@dataclasses.dataclass(frozen=True)
class Settings:
    """Checked as a whole and replaced as a whole, so a frame never sees half a change."""

    num_sources: int
    snr_db: float
    method: Any  # it becomes a name, though it may be given as a function
    grouping: Grouping
    k_max: KMax = None
    phases: int = DEFAULT_PHASES
    budget: int | None = None
    num_equations: int = 1
    prime: complex | None = None
    require: Require = None
    real: bool = False

    def __post_init__(self) -> None:
        sources = whole_number("num_sources", self.num_sources, 1, MAX_SOURCES)
        if self.real not in (False, True):
            raise ValueError(f"real must be True or False, not {self.real!r}")
        object.__setattr__(self, "snr_db", finite_number("snr_db", self.snr_db))
        object.__setattr__(self, "method", checked_method(self.method))
        object.__setattr__(self, "require", required_sources(self.require, sources))
        _ = self.plan

    @functools.cached_property
    def plan(self) -> Plan:
        options = self.k_max, self.phases, self.budget, 1, self.grouping, self.prime, self.require
        plan = make_plan(self.num_sources, not self.real, self.method, *options)
        if whole_number("num_equations", self.num_equations, 1, self.num_sources) == 1:
            return plan
        if self.method != "optimal":
            raise ValueError(f"num_equations above 1 needs method 'optimal', not {self.method!r}")
        if plan.required:
            raise ValueError(
                "require is for one equation, so num_equations must be 1; a relay that decodes "
                "several can combine them instead"
            )
        return for_best_equations(plan, "num_equations", self.num_equations, self.num_sources)

    @functools.cached_property
    def field(self) -> Field | None:
        """The decoder's, if it is known and has a prime number of elements."""
        return field_of_prime_size(self.plan.prime, self.real)


@functools.lru_cache(maxsize=16)
def regrouped(settings: Settings, grouping: Grouping) -> Settings:
    return dataclasses.replace(settings, grouping=grouping)
