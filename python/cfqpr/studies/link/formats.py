"""The search for the format that carries the most."""

from collections.abc import Callable

Format = tuple[int, str]  # the field's order, and the code's rate

# In order of rate, without those that another beats at any SNR.
OURS = [(5, "1/2"), (5, "2/3"), (13, "1/2"), (13, "2/3"), (13, "3/4")]
OURS += [(13, "5/6"), (29, "2/3"), (29, "3/4"), (29, "5/6")]
ALONE = [*OURS, (61, "3/4"), (61, "5/6"), (113, "5/6"), (229, "3/4"), (229, "5/6")]

TRIAL_FRAMES = 24
_CLOSE = 0.95  # a format that comes this near the best in the trial is run in full too


def finalists_of(
    formats: list[Format], bits: Callable[[Format], float], share: Callable[..., float]
) -> tuple[Format, ...]:
    """The best one or two. A faster format delivers no larger a share, which bounds its goodput."""
    shares: dict[Format, float] = {}

    def bound(each: Format) -> float:
        slower = (shares[x] for x in formats[: formats.index(each)] if x in shares)
        return bits(each) * min(slower, default=1.0)

    best = 0.0
    while hopeful := [x for x in formats if x not in shares and bound(x) > best]:
        middle = hopeful[len(hopeful) // 2]
        shares[middle] = share(middle)
        best = max(best, bits(middle) * shares[middle])
    ranked = sorted(shares, key=lambda each: (-bits(each) * shares[each], bits(each)))
    return (ranked[0], *(x for x in ranked[1:2] if bits(x) * shares[x] > _CLOSE * best))
