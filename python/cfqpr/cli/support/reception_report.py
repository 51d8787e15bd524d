"""What `cfqpr receive` tells: the files, and what each relay heard of each source."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...coding.outcomes import FAILURES
from ...diagnosis.formats import LEAST_SHARE, FormatTrials
from ...diagnosis.troubles import TROUBLES
from . import repair_report, two_way_report
from .radio_files import Antenna, RadioFile

if TYPE_CHECKING:
    from ...blocks.link.ofdm.reception import Heard

Result = dict[str, Any]

_HOLES_SHOWN = 3
_LEAST_SNR_DB = -3  # below this a source is only noise
_GOOD_SNR_DB = 20  # at which the slowest format is carried, unless the channels are to blame
# For the troubles that a relay only logs.
_CURES = {
    "clipped": "the samples are clipped; lower the gain",
    "gain_step": "the gain steps within a frame; turn the radio's AGC off",
    "dead_antenna": "an antenna hears little or nothing; check its cable, port and gain",
}


class Relay(NamedTuple):
    antennas: list[Antenna]
    heard: "Heard"
    clipped_blocks: list[int]  # by antenna

    def antenna_snr_db(self) -> list[float | None]:
        """Each one's mean, where there are several and a frame came."""
        each = np.array([antennas for _, antennas in self.heard.estimates], float)
        return _mean_db(each.T).tolist() if each.size else [None] * len(self.antennas)

    def has_read_a_header(self) -> bool:
        counts = self.heard.counters
        return bool(counts["frames"] or counts["cut_short"])

    def working_radios(self) -> list[RadioFile]:
        """Those that had a part in an equation."""
        each = zip(self.antennas, self.antenna_snr_db())
        live = [radio for (radio, _), snr_db in each if snr_db is None or snr_db > _LEAST_SNR_DB]
        return live if self.heard.counters["equations"] else []


def of_relays(
    relays: Sequence[Relay], causes: dict[RadioFile, str | None], cure: str | None
) -> Result:
    return {
        "relays": [_relay(relay, causes) for relay in relays],
        "advice": cure,
        "carried": _carried(relays),
    }


def of_files(files: list[Result], tiles: dict[str, int]) -> Result:
    return {
        "whole": not any(map(_is_spoilt, files)),
        "files": files,
        "tiles": {key: tiles[key] for key in ("delivered", "repaired", *FAILURES)},
    }


def _carried(relays: Sequence[Relay]) -> Result | None:
    trials = [relay.heard.formats for relay in relays]
    if not (verdict := FormatTrials.for_network(trials)):
        return None
    return {"field": verdict.form.field, "rate": verdict.form.rate, "share": verdict.share}


def _relay(relay: Relay, causes: dict[RadioFile, str | None]) -> Result:
    heard, counts = relay.heard, dict(relay.heard.counters)
    clipped = [blocks * bool(counts["frames"]) for blocks in relay.clipped_blocks]
    counts["clipped"] += sum(clipped)
    antennas = [
        {
            "recording": str(radio.settings.path),
            "stream": radio.settings.stream and radio.settings.stream.name,
            "channel": _channel(radio, channel),
            "snr_db": snr_db,
            "troubles": sorted(heard.troubles[at] | ({"clipped"} if clipped[at] else set())),
            "cause": causes[radio],
        }
        for at, ((radio, channel), snr_db) in enumerate(zip(relay.antennas, relay.antenna_snr_db()))
    ]
    return {
        "recording": antennas[0]["recording"],
        "antennas": antennas,
        "samples": counts["samples"],
        "frames": counts["frames"],
        "equations": counts["equations"],
        "mixed": counts["first_mixed"] / counts["first"] if counts["first"] else None,
        "troubles": {key: counts[key] for key in TROUBLES if counts[key]},
        "first_error": heard.first_error or None,
        "sources": _sources([sources for sources, _ in heard.estimates]),
    }


def _channel(radio: RadioFile, channel: int) -> int | None:
    """A collection's streams count as its channels, if they have one each."""
    if radio.recording.sources > 1:
        return channel
    return radio.settings.stream.place if radio.settings.stream else None


def _mean_db(values: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.mean(10 ** (values / 10), axis=-1))


def _sources(estimates: list[np.ndarray]) -> list[Result]:
    """The mean SNR and the medians, over the frames in which a source's header was read."""
    if not estimates:
        return []
    snr_db, delays, offsets = np.array(estimates, float).transpose(1, 2, 0)
    is_heard = ~np.isnan(offsets)
    first = int(np.argmax(is_heard.mean(axis=1) > 0.5))

    def median(values: np.ndarray, where: np.ndarray) -> float | None:
        return float(np.median(values[where])) if where.any() else None

    return [
        {
            "snr_db": float(_mean_db(snr_db[source, heard] if heard.any() else snr_db[source])),
            "delay": median(delays[source] - delays[first], heard & is_heard[first]),
            "carrier_offset": median(offsets[source], heard),
            "carrier_apart": median(offsets[source] - offsets[first], heard & is_heard[first]),
        }
        for source, heard in enumerate(is_heard)
    ]


def relays_in_words(found: Result) -> list[str]:
    lines = []
    for relay in found["relays"]:
        mixed = f" ({relay['mixed']:.0%} of the first mix sources)" if relay["mixed"] else ""
        counts = "{frames:,} frames in {samples:,} samples, {equations:,} equations".format(**relay)
        lines.append(f"{' and '.join(map(_name, relay['antennas']))}: {counts}{mixed}")
        for place, antenna in enumerate(relay["antennas"]):
            if antenna["snr_db"] is not None:
                facts = [f"SNR {antenna['snr_db']:.1f} dB", *antenna["troubles"]]
                lines.append(f"  antenna {place}: {', '.join(facts)}")
        lines += [f"  source {i}: {_heard(each)}" for i, each in enumerate(relay["sources"])]
        if troubles := [f"{key} {count:,}" for key, count in relay["troubles"].items()]:
            lines.append(f"  trouble: {', '.join(troubles)}")
        silence = [] if relay["frames"] else ["nothing is heard; check its cable, port and gain"]
        lines += [f"  {words}" for words in _causes(relay) or _explanations(relay) or silence]
    return lines


def in_words(found: Result) -> str:
    lines = relays_in_words(found)
    carried = found["carried"]  # which is a prediction for tiles that are solved alone
    if carried and (carried["share"] >= LEAST_SHARE or not found["repair"]["used"]):
        lines.append(_carried_in_words(carried, "down-" * ("forwarded" in found)))
    if found["advice"]:
        lines.append(f"advice: {found['advice']}")
    lines += two_way_report.in_words(found)
    failed = (key for key in FAILURES if found["tiles"][key])
    lines += [f"{found['tiles'][key]:,} tiles failed: {FAILURES[key]}" for key in failed]
    lines += _rank_cure(found)
    for file in found["files"]:
        lines.append(f"{file['file']}: {_state(file)}")
        lines += _holes(file["lost"])
    cures = two_way_report.cures(found) + repair_report.in_words(found["repair"])
    lines += two_way_report.obstacles(found) or cures
    return "\n".join(lines)


def what_was_lost(found: Result) -> str:
    if not any(relay["frames"] for relay in found["relays"]):
        return "; ".join(["no frame was found", *why_nothing_came(found)])
    spoilt = [f"{file['file']}: {_state(file)}" for file in found["files"] if _is_spoilt(file)]
    cures = two_way_report.cures(found) + repair_report.advice(found["repair"])
    cures = two_way_report.obstacles(found) or cures
    return "; ".join([*spoilt, *why_nothing_came(found), *_rank_cure(found), *cures])


def why_nothing_came(found: Result) -> list[str]:
    """The causes that were found in the recordings, and their cure."""
    has_frames = any(relay["frames"] for relay in found["relays"])
    causes: dict[str, None] = {}
    for relay in found["relays"]:
        is_telling = "misaligned" in relay["troubles"] or not has_frames
        own = [f"{relay['recording']}: {words}" for words in _explanations(relay)[:is_telling]]
        causes |= dict.fromkeys(_causes(relay) or own)
    return list(filter(None, [*causes, found["advice"]]))


def _rank_cure(found: Result) -> list[str]:
    levels = [source["snr_db"] for relay in found["relays"] for source in relay["sources"]]
    is_carried = not found["carried"] or found["carried"]["share"] >= LEAST_SHARE
    if (
        "forwarded" in found
        or is_carried
        or not found["tiles"]["rank"]
        or min(levels) < _GOOD_SNR_DB
    ):
        return []
    deaf = [_name(relay["antennas"][0]) for relay in found["relays"] if not relay["equations"]]
    more = f"mend {' and '.join(deaf)}, which gave nothing" if deaf else "add a relay or an antenna"
    return [
        f"every source is heard well, but the relays cannot tell them apart; {more}, or on a cable "
        "attenuate one source by 1 dB more"
    ]


def _holes(holes: list[tuple[int, int]]) -> list[str]:
    lines = [f"  bytes {start} to {stop - 1} are zeros" for start, stop in holes[:_HOLES_SHOWN]]
    if rest := holes[_HOLES_SHOWN:]:
        lines.append(f"  and {len(rest):,} more, up to byte {rest[-1][1] - 1}; --json lists them")
    return lines


def _name(antenna: Result) -> str:
    channel = "" if antenna["channel"] is None else f", channel {antenna['channel']}"
    return _file(antenna) + channel


def _file(antenna: Result) -> str:
    return antenna["recording"] + (f", stream {antenna['stream']}" if antenna["stream"] else "")


def _carried_in_words(carried: Result, prefix: str) -> str:
    flags = "--{0}field {field} --{0}rate {rate}, with about {share:.0%} of the tiles".format(
        prefix, **carried
    )
    if carried["share"] >= LEAST_SHARE:
        return f"the fastest format that these channels would carry is {flags}; both ends set it"
    return f"these channels would carry no format well; the slowest is {flags}"


def _causes(relay: Result) -> list[str]:
    """What was found in the recordings. A relay that is tuned wrongly has only false troubles."""
    each = {f"{_file(x)}: {x['cause']}": None for x in relay["antennas"] if x["cause"]}
    return [] if "misaligned" in relay["troubles"] else list(each)


def _explanations(relay: Result) -> list[str]:
    cures = [cure for trouble, cure in _CURES.items() if trouble in relay["troubles"]]
    return list(filter(None, [relay["first_error"], *cures]))


def _is_spoilt(file: Result) -> bool:
    return not file["whole"] or file["other_files_lost"] > 0


def _heard(source: Result) -> str:
    if source["delay"] is None:
        is_heard = source["carrier_offset"] is not None or source["snr_db"] > _LEAST_SNR_DB
        return f"SNR {source['snr_db']:.1f} dB" if is_heard else "not heard"
    return (
        "SNR {snr_db:.1f} dB, delay {delay:+.2f} samples, CFO {carrier_offset:+.4f} "
        "subcarrier spacings ({carrier_apart:+.5f} from the first source)"
    ).format(**source)


def _state(file: Result) -> str:
    if file["bytes"] is None:
        state = "lost altogether, as no part of a file came from this source"
    elif file["whole"]:
        state = f"whole, {file['bytes']:,} bytes"
    elif file["wrong_hash"]:
        state = (
            f"its {file['bytes']:,} bytes fail their hash, so they blend two files; transmit them "
            "again with this version, or cut the recording between them"
        )
    else:
        state = f"{file['lost_bytes']:,} of {file['bytes']:,} bytes were lost"
    if file["other_files_lost"]:
        state += f"; {file['other_files_lost']} more from this source heard, but lost altogether"
    if file["left_out_bytes"]:
        state += f"; {file['left_out_bytes']:,} bytes of packets or further files are left out"
    if file["forwarded_format"]:
        state += f"; a relay forwarded them, so give {file['forwarded_format']} --forwarded"
    return state
