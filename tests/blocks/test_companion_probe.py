"""The probe of GNU Radio Companion, when GRC's `Config` takes other arguments."""

import pytest
from gnuradio.cfqpr.cli.support.companion import find_companion

OTHER_CONFIG = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
original = Config.__init__
given = dict(version=gr.version(), prefs=gr.prefs())
if "install_prefix" in original.__code__.co_varnames:  # as in conda's
    given["install_prefix"] = gr.prefix()
Config.__init__ = lambda self, {}: original(self, **given)
"""


@pytest.mark.parametrize("arguments", ["name=None", "install_prefix, version, version_parts"])
def test_it_finds_the_same_folders(tmp_path, monkeypatch, arguments):
    expected = find_companion()
    (tmp_path / "sitecustomize.py").write_text(OTHER_CONFIG.format(arguments))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert find_companion() == expected
