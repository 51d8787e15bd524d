"""Catches a refusal."""

import pytest
from gnuradio.cfqpr import read_channels


def refusal(path, **options):
    with pytest.raises(ValueError) as caught:
        read_channels(path, **options)
    assert str(path) in str(caught.value)
    return str(caught.value)
