"""How often `receive` finds the flags that a simulated recording needs."""

import json
import os
import subprocess
import sys
from collections import Counter

from harness import ROOT

CASES = 200


def measure() -> str:
    command = [sys.executable, str(ROOT / "tests/support/fuzz_advice.py"), str(CASES)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=False)
    counts = Counter(json.loads(done.stdout))
    advised = counts["advised"] + counts["wrong advice"]
    return (
        f"Of {CASES} simulated recordings with a drawn type, rate, offset, number of channels and "
        f"sense, {counts['at once']} needed no flag and {advised} got advice. With that advice "
        f"{counts['advised']} gave their files whole."
    )
