"""What the two selector blocks share: settings that may change in mid-run, and the selection."""

import dataclasses
import functools
import threading
import time
from typing import Any

import numpy as np
import pmt

from ...checks import finite_number, whole_number
from ...selection.batch import run_plan
from ...selection.kernels import kernels
from ...selection.methods import MAX_SOURCES, KMax, Plan, for_best_equations, make_plan
from ...selection.result import Selection, count_statuses, describe_statuses
from ..runtime import pmts
from ..runtime.base import CONFIG, Block
from ..runtime.pmts import BadMessage, Pmt

_CHANGEABLE = ("snr_db", "method", "k_max", "phases", "budget")
# A block can be stopped, and seen to move, only between batches.
_SECONDS_PER_BATCH = 0.1


@dataclasses.dataclass(frozen=True)
class Settings:
    """Checked as a whole and replaced as a whole, so a frame never sees half a change."""

    num_sources: int
    snr_db: float
    method: str
    k_max: KMax
    phases: int
    budget: int | None
    num_equations: int

    def __post_init__(self) -> None:
        whole_number("num_sources", self.num_sources, 1, MAX_SOURCES)
        object.__setattr__(self, "snr_db", finite_number("snr_db", self.snr_db))
        _ = self.plan

    @functools.cached_property
    def plan(self) -> Plan:
        plan = make_plan(2 * self.num_sources, self.method, self.k_max, self.phases, self.budget)
        several = for_best_equations(plan, "num_equations", self.num_equations, self.num_sources)
        if several.equations == 1:
            return plan
        if self.method != "optimal":
            raise ValueError(f"num_equations above 1 needs method 'optimal', not {self.method!r}")
        return several


class Selector(Block):
    """A setter returns whether the change was accepted, and logs why not."""

    _COUNTERS = ("frames", "vectors", "not_finite", "snr_too_high", "budget_spent")

    def __init__(self, settings: Settings, in_sig: Any = None, out_sig: Any = None) -> None:
        kernels()  # a missing extension should fail here, not in the block's thread
        super().__init__(in_sig, out_sig)
        self._settings = settings
        self._affordable = 1  # frames in the next batch, judged from the last one's time
        self._settings_lock = threading.Lock()
        self._coefficients = self._output_port("coefficients")
        self._listen(CONFIG, self._on_config)

    def set_snr_db(self, snr_db: float) -> bool:
        return self.configure(snr_db=snr_db)

    def set_method(self, method: str) -> bool:
        return self.configure(method=method)

    def set_k_max(self, k_max: KMax) -> bool:
        return self.configure(k_max=k_max)

    def configure(self, **changes: Any) -> bool:
        """Changes any of snr_db, method, k_max, phases and budget: all together, or none."""
        try:
            self._change(changes)
        except ValueError as error:
            self._refuse_change(str(sorted(changes)), error)
            return False
        return True

    def settings(self) -> dict[str, Any]:
        """The values in force, by the names that `configure` takes."""
        current = self._settings
        return {name: getattr(current, name) for name in _CHANGEABLE}

    def _change(self, changes: dict[str, Any]) -> None:
        if unknown := sorted(set(changes) - set(_CHANGEABLE)):
            raise ValueError(f"{unknown[0]!r} is not one of {', '.join(_CHANGEABLE)}")
        with self._settings_lock:
            self._settings = dataclasses.replace(self._settings, **changes)
        self._affordable = 1

    def _on_config(self, message: Pmt) -> None:
        if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):  # as Qt's widgets send
            entries = {pmts.key_name(pmt.car(message)): pmt.cdr(message)}
        else:
            entries = pmts.read_dict(message, "a config message")
        try:
            self._change({name: _setting(name, value) for name, value in entries.items()})
        except ValueError as error:
            raise BadMessage(f"change refused: {error}") from None

    def _select(self, h: np.ndarray, snr_db: float | np.ndarray, plan: Plan) -> Selection:
        """`h` has shape (frames, vectors, L), and `snr_db` one value or one per frame."""
        frames, vectors, _ = h.shape
        snr = np.asarray(snr_db)
        if snr.ndim:
            snr = np.repeat(snr, vectors).reshape(frames, vectors)
        start = time.thread_time()
        best, statuses = run_plan(plan, h, snr, (frames, vectors, plan.equations))
        fitting = int(frames * _SECONDS_PER_BATCH / max(time.thread_time() - start, 1e-6))
        self._affordable = max(min(fitting, max(8 * frames, self._affordable)), 1)
        if statuses:
            counts = count_statuses(best.status[..., 0])
            for name, count in zip(("not_finite", "snr_too_high", "budget_spent"), counts[1:]):
                self._counts[name] += int(count)
            first = self._counts["frames"]
            where = (
                f"input frames {first} to {first + frames - 1}"
                if frames > 1
                else f"input frame {first}"
            )
            self._warn(f"status {statuses}", f"{where}: {'; '.join(describe_statuses(counts))}")
        self._counts["frames"] += frames
        self._counts["vectors"] += frames * vectors
        return best


def _setting(name: str, value: Pmt) -> Any:
    if pmt.is_null(value):
        return None
    if pmt.is_symbol(value):
        return pmt.symbol_to_string(value)
    found = pmts.number(value, name)
    return int(found) if float(found).is_integer() else found  # widgets send 4 as 4.0
