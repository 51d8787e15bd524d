"""Catches a refusal, and finds the options that it advises."""

import ast
import re

import pytest
from gnuradio.cfqpr import read_channels


def refusal(path, **options):
    with pytest.raises(ValueError) as caught:
        read_channels(path, **options)
    assert str(path) in str(caught.value)
    return str(caught.value)


def advice_in(message):
    """Each option with its value, or with None where the user must fill one in."""
    options = "sources|axis|variable|columns|pairs|dtype"
    advice = message.partition("; ")[2]
    return [
        (name, ast.literal_eval(value) if value else None)
        for name, value in re.findall(rf"\b({options})=('[^']*'|-?\d+|)", advice)
    ]
