"""What the two selector blocks share: their ports, and the ways to change their settings."""

from typing import Any

import pmt

from ...kernels import kernels
from ...selection.methods import METHODS, KMax, Method
from ..runtime import pmts
from ..runtime.base import CONFIG, Block
from ..runtime.pmts import BadMessage, Pmt
from .frame_processor import COEFFICIENTS, STATUS_COUNTERS, FrameProcessor
from .settings import CHANGEABLE, Settings


class Selector(Block):
    """The base of the two selector blocks. Any thread may call its setters."""

    _COUNTERS = ("frames", "vectors", *STATUS_COUNTERS)

    def __init__(self, settings: Settings, *signature: Any) -> None:
        kernels()  # if they are missing, say so now and not at the first frame
        super().__init__(*signature)
        self._processor = FrameProcessor(settings, self._name, self._counts, self._log)
        self._output_port(COEFFICIENTS)
        self._listen(CONFIG, self._on_config)

    def _stop(self) -> None:
        self._processor.first_frames.tell()

    def set_snr_db(self, snr_db: float) -> bool:
        """Changes the SNR as `configure` does, and returns whether the change was accepted.

        Args:
            snr_db: Each source's power over the noise power, in dB.
        """
        return self.configure(snr_db=snr_db)

    def set_method(self, method: Method) -> bool:
        """Changes the method as `configure` does, and returns whether the change was accepted.

        Args:
            method: The method that chooses the coefficients, as for `select`.
        """
        return self.configure(method=method)

    def set_k_max(self, k_max: KMax) -> bool:
        """Changes QPR's limit as `configure` does, and returns whether the change was accepted.

        Args:
            k_max: The largest coefficient that QPR tries, as for `select`.
        """
        return self.configure(k_max=k_max)

    def configure(self, **changes: Any) -> bool:
        """Changes several settings at once, and returns whether the change was accepted.

        If any value is refused, no setting changes, and the block logs the reason.

        Args:
            **changes: New values for any of `snr_db`, `method`, `k_max`, `phases` and `budget`.
        """
        try:
            self._processor.change(changes)
        except ValueError as error:
            self._refuse_change(str(sorted(changes)), error)
            return False
        return True

    def settings(self) -> dict[str, Any]:
        """The values in force, by the names that `configure` takes."""
        current = self._processor.settings
        return {name: getattr(current, name) for name in CHANGEABLE}

    def _on_config(self, message: Pmt) -> None:
        if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):  # as Qt's widgets send
            entries = {pmts.key_name(pmt.car(message)): pmt.cdr(message)}
        else:
            entries = pmts.read_dict(message, "a config message")
        changes = {name: _setting(name, value) for name, value in entries.items()}
        if ":" in str(changes.get("method")):  # a message may come from the network
            raise BadMessage(
                "change refused: a message cannot import a method; call set_method, or name one "
                f"of {', '.join(METHODS)}"
            )
        try:
            self._processor.change(changes)
        except ValueError as error:
            raise BadMessage(f"change refused: {error}") from None


def trust_the_scale(selector: Selector) -> None:
    """For our own links, whose estimators measure the noise: no received SNR need be logged."""
    selector._processor.first_frames.is_watching = False


def _setting(name: str, value: Pmt) -> Any:
    if pmt.is_null(value):
        return None
    if pmt.is_symbol(value):
        return pmt.symbol_to_string(value)
    found = pmts.number(value, name)
    return int(found) if float(found).is_integer() else found  # widgets send 4 as 4.0
