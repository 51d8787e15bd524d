"""A method of the user's own: a Python function from a batch of channels to their coefficients."""

import functools
import importlib
import sys
from collections.abc import Callable
from threading import current_thread, main_thread
from typing import Any, NoReturn

import numpy as np

_LARGEST = 1 << 24  # that complex64 holds exactly

Function = Callable[[np.ndarray], Any]


class OwnMethod(str):
    """It is its name, `module:function`, so that it can go wherever a built-in method's does."""

    function: Function
    failure: str | None = None  # the first, for a command whose blocks only report it

    @classmethod
    def of(cls, function: Function) -> "OwnMethod":
        named = function if hasattr(function, "__qualname__") else type(function)
        return cls._made(f"{named.__module__}:{named.__qualname__}", function)

    @classmethod
    def imported(cls, name: str) -> "OwnMethod":
        module, _, path = name.partition(":")
        try:
            function: Any = functools.reduce(
                getattr, path.split("."), importlib.import_module(module)
            )
        except (Exception, SystemExit) as error:
            file = getattr(sys.modules.get(module), "__file__", None)
            where = f" from {file}" if file else ""
            raise ValueError(
                f"the method {name!r} cannot be imported{where}: {_named(error)}"
            ) from error
        if not callable(function):
            raise ValueError(f"the method {name!r} is no function, but a {type(function).__name__}")
        return cls._made(name, function)

    @classmethod
    def _made(cls, name: str, function: Function) -> "OwnMethod":
        method = cls(name)
        method.function = function
        return method

    # Two functions may have one name, as lambdas do, and equal settings are remembered.
    def __eq__(self, other: object) -> bool:
        return (
            str(self) == str(other)
            and isinstance(other, str)
            and getattr(other, "function", self.function) is self.function
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        """For a command's worker processes, which import it anew."""
        return OwnMethod.imported, (str(self),)

    def choose(self, gains: np.ndarray) -> np.ndarray:
        """Raises ValueError if the function fails, or gives anything but coefficients."""
        try:
            answer = self.function(gains.copy())
            a = np.asarray(answer)
        except BaseException as error:  # any kind would end a block's thread
            if isinstance(error, KeyboardInterrupt) and current_thread() is main_thread():
                raise
            self._fail(f"raised {_named(error)}", error)
        if a.dtype.kind not in "biufc":
            self._fail(f"must give an array of numbers, not {answer!r:.60}")
        if a.shape != gains.shape:
            self._fail(f"must give the shape of its channels, {gains.shape}, not {a.shape}")
        with np.errstate(all="ignore"):
            a = a.astype(np.result_type(a, np.float64))
            if len(wrong := a[(a != np.round(a)) | ~(np.abs(a) <= _LARGEST)]):
                self._fail(f"must give integers of size up to 2^24, not {wrong[0]}")
        if not np.iscomplexobj(gains) and len(wrong := a[a.imag != 0]):
            self._fail(f"must give real integers for a real channel, not {wrong[0]}")
        return a if np.iscomplexobj(gains) else a.real

    def _fail(self, words: str, cause: BaseException | None = None) -> NoReturn:
        self.failure = self.failure or f"the method {self!s} {words}"
        raise ValueError(f"the method {self!s} {words}") from cause


def raise_any_failure(method: str) -> None:
    if isinstance(method, OwnMethod) and method.failure:
        raise ValueError(method.failure)


def _named(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
