"""Checks a USRP's rate and reference, and sets its clock. UHD is silent about most faults here."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any

from ...checks import positive_number

_INTERNAL, _GPSDO = "internal", "gpsdo"

# Far less than the link tolerates, yet enough for a rate that is rounded to whole hertz.
_RATE_TOLERANCE = 10e-6
_LOCK_SECONDS, _PPS_SECONDS, _POLL_SECONDS = 10.0, 3.0, 0.01
# From the radio's time to the first burst, in which the flowgraph must start.
_LEAD_SECONDS = 2.0
# A host's clock may be this far behind a PPS that marks true seconds. More would part us more
# often from sources that gr-uhd sets, which allows nothing.
_HOST_LAG_SECONDS = 0.1
# Hosts whose clocks differ by this much should still give an edge the same second.
_HOST_SPREAD_SECONDS = 0.03

_logger = logging.getLogger("gnuradio.cfqpr")


def prepare_usrp(
    usrp: Any, sample_rate: float, clock_source: str = _INTERNAL, time_source: str = _INTERNAL
) -> float:
    """Readies gr-uhd's sink or source for the link, and gives a `start_time` for its encoders.

    Call it before the flowgraph starts. The time that it returns is two seconds ahead on the
    radio's clock. It raises RuntimeError if the radio does not run at `sample_rate`, if a reference
    is absent, or if the clock reads back wrong.

    Args:
        usrp: The `uhd.usrp_sink` or `uhd.usrp_source`, with its sample rate already set.
        sample_rate: The samples per second that were asked of the radio. Its true rate must be
            within 10 ppm of this.
        clock_source: UHD's name for the frequency reference, such as "internal", "external" or
            "gpsdo".
        time_source: UHD's name for the source of the pulse per second (PPS). With "gpsdo" the
            radio's clock gets the time of day from the GPSDO, and with "external" from the host.
            With "internal" it starts from zero.

    Here a mock stands in for a radio that runs at 500 kS/s:

    >>> from unittest.mock import Mock
    >>> from gnuradio import cfqpr
    >>> usrp = Mock(get_samp_rate=lambda: 500e3, get_num_mboards=lambda: 1)
    >>> usrp.get_time_now().get_real_secs.return_value = 0.0
    >>> cfqpr.prepare_usrp(usrp, sample_rate=500e3)
    2.0
    >>> cfqpr.prepare_usrp(usrp, sample_rate=501e3)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    RuntimeError: the radio runs at 500,000.0 samples a second, -1,996 ppm from the 501,000 ...
    """
    from gnuradio import uhd  # not every GNU Radio has it

    _check_rate(usrp, positive_number("sample_rate", sample_rate))
    for board in range(usrp.get_num_mboards()):
        _choose_sources(usrp, board, clock_source, time_source)
        _wait_for_locks(usrp, board, clock_source, time_source)
    if time_source == _INTERNAL:
        # Not the time of day: a B210 that starts two channels can change its tick rate, and that
        # scales its time.
        usrp.set_time_now(uhd.time_spec(0.0), uhd.ALL_MBOARDS)
    else:
        usrp.set_time_next_pps(uhd.time_spec(_next_edge(usrp, time_source) + 1.0))
        _check_time(usrp, time_source)
    return usrp.get_time_now().get_real_secs() + _LEAD_SECONDS


def _check_rate(usrp: Any, wanted: float) -> None:
    rate = usrp.get_samp_rate()
    if abs(error := rate / wanted - 1) > _RATE_TOLERANCE:
        raise RuntimeError(
            f"the radio runs at {rate:,.1f} samples a second, {error * 1e6:+,.0f} ppm from the "
            f"{wanted:,.0f} asked for. Give every radio a rate that all can make, such as "
            f"{rate:.0f} if they are of this kind"
        )


def _choose_sources(usrp: Any, board: int, clock_source: str, time_source: str) -> None:
    try:
        usrp.set_clock_source(clock_source, board)
        if time_source != _INTERNAL:  # an N210 has none of that name
            usrp.set_time_source(time_source, board)
    except RuntimeError as error:
        cure = (
            "A B200mini has one input: feed it PPS, and make the clock source 'internal'"
            if "cannot be both" in str(error)
            else f"Its clock sources are {usrp.get_clock_sources(board)}, and its time sources "
            f"{usrp.get_time_sources(board)}"
        )
        raise RuntimeError(
            f"the radio refuses the clock source {clock_source!r} with the time source "
            f"{time_source!r} ({error}). {cure}"
        ) from error
    if clock_source == _INTERNAL != time_source:
        _logger.warning(
            "with the clock source 'internal' this radio's carrier is its own, and too far from "
            "the other sources', unless it locks to the PPS as a B200mini does"
        )


def _wait_for_locks(usrp: Any, board: int, clock_source: str, time_source: str) -> None:
    def locks(sensor: str) -> bool:
        return sensor not in usrp.get_mboard_sensor_names(board) or _comes_true(
            lambda: usrp.get_mboard_sensor(sensor, board).to_bool(), _LOCK_SECONDS
        )

    if _GPSDO in (clock_source, time_source) and not locks("gps_locked"):
        raise RuntimeError("the GPSDO has no fix. Check its antenna, and give it some minutes")
    if clock_source != _INTERNAL and not locks("ref_locked"):
        raise RuntimeError(
            f"the radio does not lock to the clock source {clock_source!r}. Check the 10 MHz "
            "reference. A GPSDO inside the radio is 'gpsdo', and a radio that shares no "
            "reference takes 'internal'"
        )


def _next_edge(usrp: Any, time_source: str) -> int:
    """Waits for a PPS edge and gives its time of day. Most of a second is then left to use it."""
    before = usrp.get_time_last_pps().get_real_secs()
    if not _comes_true(lambda: usrp.get_time_last_pps().get_real_secs() != before, _PPS_SECONDS):
        raise RuntimeError(
            f"no PPS came from the time source {time_source!r} in {_PPS_SECONDS:.0f} seconds. "
            "Check its cable. A GPSDO inside the radio is 'gpsdo', and a radio that shares no "
            "PPS takes 'internal'"
        )
    if time_source == _GPSDO:
        return usrp.get_mboard_sensor("gps_time", 0).to_int()  # it waits for the next report
    host = time.time() + _HOST_LAG_SECONDS
    if abs(host - round(host)) < _HOST_SPREAD_SECONDS:
        _logger.warning(
            "the PPS comes just where the host's clock leaves its second in doubt, so sources "
            "may start a second apart. Set the hosts by NTP, or restart a PPS that runs free"
        )
    return math.floor(host)


def _check_time(usrp: Any, time_source: str) -> None:
    """By the time now. An N210's time of the last PPS is stale at the edge that sets it."""
    second = _next_edge(usrp, time_source)
    if (error := usrp.get_time_now().get_full_secs() - second) != 0:
        raise RuntimeError(
            f"the radio's clock is {error:+,} s from the time of day after it was set. The host "
            "was held up, or the PPS does not come once a second. Start again"
        )


def _comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True
