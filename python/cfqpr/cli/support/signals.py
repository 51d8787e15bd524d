"""Ends a command on Ctrl-C, SIGTERM or SIGHUP, by an exception, so that its drafts are removed."""

import _thread
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")
_REPEAT_SECONDS = 0.05


class _Interrupted(BaseException):
    pass


class _Interruption:
    """An import or a destructor can swallow the exception, or turn it into another. So the signal
    is remembered, and repeated until the command has ended."""

    def __init__(self) -> None:
        self.number = 0
        self.is_over = False

    def on_signal(self, number: int, _: Any) -> None:
        if self.is_over:
            return
        if not self.number:
            self.number = number
            _thread.start_new_thread(self._repeat, ())  # `threading` has locks that we may be in
        elif sys.exc_info()[1]:  # the command is cleaning up
            return
        raise _Interrupted

    def _repeat(self) -> None:
        time.sleep(_REPEAT_SECONDS)
        while not self.is_over:
            _thread.interrupt_main(signal.Signals(self.number))
            time.sleep(_REPEAT_SECONDS)


def interruptibly(command: Callable[[], int]) -> int:
    """The command's exit status. After a signal it is 128 plus its number, whatever was raised."""
    interruption, usual_hook = _Interruption(), sys.unraisablehook
    sys.unraisablehook = lambda lost: None if interruption.number else usual_hook(lost)
    try:
        for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, interruption.on_signal)
        status = command()
        interruption.is_over = True
    except BaseException:
        interruption.is_over = True
        if not interruption.number:
            raise
    finally:
        sys.unraisablehook = usual_hook
    return 128 + interruption.number if interruption.number else status
