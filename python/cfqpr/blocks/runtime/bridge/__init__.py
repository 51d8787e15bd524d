"""The few functions through which blocks move PDUs in bulk and look at other blocks' queues.

There are two versions, which give the same PDUs. `native` wraps the extension in lib/bridge.
`plain` needs nothing compiled, and is also the description of both.
"""

import importlib
import os
from typing import TYPE_CHECKING

from . import plain

OVERRIDE = "CFQPR_BRIDGE"


def _choose() -> tuple[object, str]:
    """The version to use, and why not the native one if it is not."""
    wanted = os.environ.get(OVERRIDE, "")
    if wanted not in ("", "native", "plain"):
        raise ValueError(f"{OVERRIDE} is {wanted!r}, but must be 'native' or 'plain'")
    if wanted == "plain":
        return plain, f"{OVERRIDE} asks for it"
    try:
        return importlib.import_module(".native", __name__), ""
    except ModuleNotFoundError:
        cause = "gr-cfqpr was built without GNU Radio's or Boost's headers, or without a compiler"
    except (ImportError, RuntimeError) as error:
        cause = f"gr-cfqpr was built for another GNU Radio: {error}"
    if wanted == "native":
        raise ImportError(f"{OVERRIDE} asks for the native bridge, but {cause}")
    return plain, cause


if TYPE_CHECKING:
    from . import plain as bridge

    why_plain: str
else:
    bridge, why_plain = _choose()
