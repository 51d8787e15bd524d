"""Why the destination can fail to solve for a source's bytes, by the names of its counters."""

FAILURES = {
    "no_equation": "no relay decoded an equation with that source in it",
    "rank": "too few independent equations",
    "checksum": "wrong equations",
}
