"""The docs' examples run, and what they point to exists."""

import doctest
import itertools
import re
import sys

import pytest
import yaml
from channels import rayleigh
from commands import CFQPR, ROOT, succeed
from gnuradio import cfqpr
from numpy.testing import assert_array_equal

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if fenced(p, "pycon")], ids=lambda p: p.stem)
def test_sessions(page):
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


def commands(page):
    lines = "".join(fenced(page, "sh")).splitlines()
    return [line for line in lines if re.match("cfqpr (select|report|link)", line)]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if fenced(p, "python") or commands(p)], ids=lambda p: p.stem
)
def test_programs_and_commands(page, tmp_path):
    for program in fenced(page, "python"):
        printed = succeed(sys.executable, "-c", program, cwd=tmp_path).stdout
        assert printed.splitlines() == re.findall(r"^print.*  # (.*)", program, re.M)
    for command in commands(page):
        succeed(CFQPR, *command.split()[1:], cwd=tmp_path)


def test_the_pytest_example_is_the_one_that_runs():
    example = (ROOT / "examples/test_my_flowgraph.py").read_text()
    assert fenced(ROOT / "docs/blocks.md", "python") == [example]


def test_the_tutorials_qpr_is_the_librarys(rng):
    exec(fenced(ROOT / "docs/tutorial.md", "python")[0], tutorial := {})
    for sources, snr_db in itertools.product((1, 2, 3, 4, 8), (0, 10, 20, 30)):
        h = rayleigh(rng, 25, sources)
        h[0], h[1, 0] = 0, 0
        for name, channels in (("qpr", h), ("real_qpr", h.real)):
            ours = [tutorial[name](each, snr_db) for each in channels]
            assert_array_equal(ours, cfqpr.select(channels, snr_db).coefficients)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@every_page
def test_links_and_paths(page):
    text = page.read_text()
    for name, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text):
        assert (page.parent / name).exists()
        assert not anchor or anchor in anchors(page.parent / name)
    for path in re.findall(r"`((?:examples|lib|python|scripts|tests)/[a-z_./-]*)[` ]", text):
        assert (ROOT / path).exists()
    assert page == PAGES[0] or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()


def test_the_citation_is_for_this_version():
    assert f"\nversion: {cfqpr.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert yaml.safe_load((ROOT / "MANIFEST.yml").read_text())["version"] == cfqpr.__version__


def test_the_demo():
    printed = succeed(sys.executable, ROOT / "scripts/demo.py").stdout
    assert "frame 4: a = [" in printed and "1,000 PDUs" in printed and "native bridge" in printed
    assert float(re.search(r"mean rate ([\d.]+)", printed)[1]) == pytest.approx(3.28, abs=0.1)


def test_what_users_copy_imports_nothing_private():
    for path in (*PAGES, *ROOT.glob("examples/*.*")):
        assert not re.findall(r"(?:from|import) gnuradio\.cfqpr\.\w", path.read_text()), path
