"""Formats that are not read are named, with a way to convert them."""

import re

import foreign_files
import numpy as np
import pytest
from gnuradio.cfqpr import read_channels
from numpy.testing import assert_array_equal
from refusals import refusal

EXAMPLES = foreign_files.examples(np.random.default_rng(0))


@pytest.mark.parametrize(("kind", "recipe", "content"), EXAMPLES, ids=[e[0] for e in EXAMPLES])
def test_content_gives_it_away_under_any_name(tmp_path, kind, recipe, content):
    for name in ("log.dat", "log.cf32", "log.csv", "log.mat", "log"):
        (tmp_path / name).write_bytes(content)
        for options in ({}, {"sources": 2}, {"sources": 2, "dtype": "complex64"}):
            message = refusal(tmp_path / name, **options)
            assert kind in message and recipe in message


def test_the_recipe_for_esp32_logs(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    h = rng.integers(-20, 20, (5, 8, 4)).astype(float).view(complex)
    tool = foreign_files.esp32_log(h[..., 0])
    espressif = b"type,data\n" + foreign_files.esp32_log(h[..., 1], 'CSI_DATA,"[{}]"', ",")
    links = {"numpy": np}
    for source, content in enumerate([tool, espressif]):
        (path := tmp_path / "log.csv").write_bytes(content)
        convert, join = re.findall("`(.*?)`", refusal(path))
        exec(convert, names := {"numpy": np, "re": re, "FILE": path})
        links[f"h{source}"] = names["h0"]
    exec(join, links)
    assert_array_equal(read_channels("h.npy"), h)
