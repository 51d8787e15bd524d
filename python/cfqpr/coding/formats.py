"""The one table of the OFDM link's fields and rates. `lib/coding/fields.h` has the kernels' fields.

A header's last byte is the sum of a field's code, a rate's code, and the number of sources less
one. Its top three bits are the waveform's version, and a relay reads no later one than its own.
What is here has been on air, so add to it and change nothing.
"""

from typing import NamedTuple


class LinkField(NamedTuple):
    prime: complex
    digits_per_group: int  # so many digits hold very nearly a whole number of bits
    header_code: int
    repair_code: int  # in its place, in a run with repair


LINK_FIELDS = {
    5: LinkField(2 + 1j, 25, 0b001_00_0_00, 0b011_00_0_00),
    13: LinkField(3 + 2j, 10, 0b001_00_1_00, 0b011_00_1_00),
    29: LinkField(5 + 2j, 7, 0b010_00_0_00, 0b100_00_0_00),
}

# Their two bits are full, so another rate needs another version.
RATE_CODES = {"1/2": 0b00_000, "2/3": 0b01_000, "3/4": 0b10_000, "5/6": 0b11_000}
RATES = tuple(RATE_CODES)
