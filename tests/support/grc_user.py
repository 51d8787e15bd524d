"""Someone with a new home folder, who runs GRC's programs on GRC's own Python."""

import os

from commands import succeed
from gnuradio.cfqpr.cli.support.companion import find_companion


class User:
    def __init__(self, home):
        self.home, self.python = home, find_companion().python
        # GRC takes seconds to read its blocks' files, so all of a run's users share its cache.
        shared = home.parents["PYTEST_XDIST_WORKER" in os.environ] / "cache"
        shared.mkdir(exist_ok=True)
        (home / ".cache").symlink_to(shared)
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "GRC_", "PYTHON"))}
        self.options = {
            "cwd": home,
            "env": kept | {"HOME": str(home), "QT_QPA_PLATFORM": "offscreen"},
        }

    def do(self, *command, check=succeed):
        return check(*command, **self.options)

    def compile(self, flowgraph):
        self.do("grcc", "-o", self.home, flowgraph)
        return self.home / f"{flowgraph.stem}.py"
