"""What the two extractor blocks share: from named metadata to a channel PDU."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

from ..runtime import pdu, pmts
from ..runtime.base import Block
from ..runtime.bridge.plain import to_number
from ..runtime.pmts import BadMessage, Metadata, Pmt

_WIFI_PHASE = "beta"


class Extractor(Block):
    _COUNTERS = ("frames", "passed_over")

    def __init__(
        self,
        key: str,
        received_snr_key: str | None,
        phase_key: str | None,
        only: Mapping[str, Any] | None,
        *signature: Any,
    ) -> None:
        if not isinstance(key, str) or not key:
            raise ValueError(f"key must be the name of a tag or metadata key, not {key!r}")
        if not isinstance(phase_key, str | None):
            raise ValueError(f"phase_key must be the name of a key, or None, not {phase_key!r}")
        wanted = _checked_only(only)
        super().__init__(*signature)
        self._key, self._received_snr_key, self._phase_key = key, received_snr_key, phase_key
        self._only = wanted
        self._arrivals = 0
        self._last_passed_over: Metadata = {}
        self._channel = self._output_port("channel")

    def _stop(self) -> None:
        if not self._arrivals and self._counts["passed_over"]:
            self._warn_of_no_match()

    def _extract(self, metadata: Metadata) -> None:
        if not all(key in metadata and _is_same(metadata[key], x) for key, x in self._only.items()):
            self._pass_over(metadata)
            return
        value = pmts.required(metadata, self._key)
        self._arrivals += 1  # a bad estimate keeps its number, so that joined streams stay in step
        estimate = pmts.complex_array(value, self._key)
        if estimate.size == 0:
            raise BadMessage(f"{self._key} is empty")
        frame, snr_db = pdu.frame_of(metadata, self._arrivals - 1), pdu.snr_db_of(metadata, None)
        if key := self._received_snr_key:
            received_snr_db = pmts.number(pmts.required(metadata, key), key)
            estimate, snr_db = _scaled_to_noise(estimate, received_snr_db), 0.0
        estimate = self._with_its_phase(estimate, metadata)
        carried = {name: entry for name, entry in metadata.items() if name != self._key}
        self._publish(self._channel, pdu.channel_pdu(estimate, frame, snr_db, carried))
        self._counts["frames"] += 1

    def _with_its_phase(self, estimate: np.ndarray, metadata: Metadata) -> np.ndarray:
        if key := self._phase_key:
            if not math.isfinite(phase := pmts.number(pmts.required(metadata, key), key)):
                raise BadMessage(f"{key} must be a finite phase in radians, not {phase}")
            with np.errstate(all="ignore"):
                return estimate * np.exp(1j * phase)
        if _WIFI_PHASE in metadata:
            self._log.warn(
                "phase",
                f"the receiver has taken the phase {_WIFI_PHASE!r} out of the estimates, so "
                f"coefficients chosen from them will be wrong; give phase_key={_WIFI_PHASE!r}",
            )
        return estimate

    def _pass_over(self, metadata: Metadata) -> None:
        self._counts["passed_over"] += 1
        if not self._arrivals:
            self._last_passed_over = metadata
            if self._counts["passed_over"] % 1000 == 0:
                self._warn_of_no_match()

    def _warn_of_no_match(self) -> None:
        last = self._last_passed_over
        found = {key: pmts.brief(last[key]) if key in last else "missing" for key in self._only}
        described = ", ".join(f"{key!r} was {value}" for key, value in found.items())
        count = self._counts["passed_over"]
        self._log.warn("only", f"none of {count:,} inputs matches `only`; in the last, {described}")


def _checked_only(only: Mapping[str, Any] | None) -> Metadata:
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in (only or {}).items()}
        if all(isinstance(key, str) for key in plain):
            return {
                k: v if isinstance(v, pmt.pmt_base) else pmt.to_pmt(v) for k, v in plain.items()
            }
    raise ValueError(f"only must be a dict of keys and their values, not {only!r}")


def _is_same(found: Pmt, wanted: Pmt) -> bool:
    """Numbers are compared by value, since receivers differ in the types that they use."""
    number = to_number(wanted)
    return pmt.equal(found, wanted) if number is None else to_number(found) == number


def _scaled_to_noise(estimate: np.ndarray, received_snr_db: float) -> np.ndarray:
    """Makes the mean power of the occupied subcarriers equal the received SNR."""
    if not estimate.any():
        return estimate
    with np.errstate(all="ignore"):
        power = np.mean(np.abs(estimate[estimate != 0]) ** 2)
        return estimate * np.sqrt(np.power(10.0, received_snr_db / 10) / power)
