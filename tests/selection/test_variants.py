"""Every SIMD variant that this CPU can run gives the generic one's answers, bit for bit."""

import functools
import importlib
import os
import subprocess
import sys

import pytest
from channels import awkward, both_kinds
from gnuradio import cfqpr
from gnuradio.cfqpr import kernels
from gnuradio.cfqpr.selection import batch


@pytest.fixture
def assert_variants_agree(monkeypatch):
    def check(call):
        answers = {}
        for variant in kernels.runnable_variants():
            module = importlib.import_module(f"gnuradio.cfqpr._kernels_{variant}")
            monkeypatch.setattr(batch, "kernels", lambda module=module: module)
            answers[variant] = [field.tobytes() for field in call()]
        assert [name for name, answer in answers.items() if answer != answers["generic"]] == []

    return check


@both_kinds
def test_qpr_for_every_number_of_sources(rng, assert_variants_agree, kind):
    for sources in range(1, 257):
        h, snr_db = awkward(rng, kind, 4, sources), rng.uniform(0, 40, 20)
        assert_variants_agree(lambda h=h, snr_db=snr_db: cfqpr.select(h, snr_db))


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("step", [1, 2, -1])
def test_any_batch_length_and_stride(rng, assert_variants_agree, dtype, step):
    h = awkward(rng, "complex" if dtype[0] == "c" else "real", 20, 4).astype(dtype)
    for length in range(50):
        assert_variants_agree(lambda n=length: cfqpr.select(h[::step, ::step][:n], 20))


@pytest.mark.parametrize("method", cfqpr.METHODS)
@both_kinds
@pytest.mark.parametrize("budget", [None, 200])
def test_every_method(rng, assert_variants_agree, method, kind, budget):
    for sources in (1, 2, 3, 4, 8, 17):
        h, snr_db = awkward(rng, kind, 40, sources), rng.choice([0, 10, 20, 30, 40], 200)
        assert_variants_agree(lambda h=h, db=snr_db: cfqpr.select(h, db, method, budget=budget))


def test_optimal_near_the_end_of_its_budget(rng, assert_variants_agree):
    h = awkward(rng, "complex", 60, 12)
    assert_variants_agree(lambda: cfqpr.select(h, 40, "optimal", budget=8000))


@pytest.mark.parametrize("method", ["qpr", "lll", "optimal", "best_equations"])
@both_kinds
@pytest.mark.parametrize("budget", [None, 60])
def test_groups(rng, assert_variants_agree, method, kind, budget):
    for sources, antennas, size in [(1, 2, 2), (2, 1, 4), (2, 3, 3), (3, 2, 1), (5, 2, 4)]:
        h = awkward(rng, kind, 78, sources).reshape(13, 30, sources)
        arguments = h, rng.choice([0, 20, 40], (13, 30))
        options = {"budget": budget, "num_antennas": antennas, "group_size": size}
        if method == "best_equations":
            call = functools.partial(cfqpr.best_equations, *arguments, sources, **options)
        else:
            call = functools.partial(cfqpr.select, *arguments, method, **options)
        assert_variants_agree(call)


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_the_environment_can_force_a_variant():
    code = "import sys; from gnuradio import cfqpr; cfqpr.select([1.0], 0); print(*sys.modules)"
    loaded = python(code, CFQPR_SIMD="generic").stdout
    assert "_kernels_generic" in loaded and "_kernels_avx" not in loaded
    assert f"_kernels_{kernels.runnable_variants()[0]}" in python(code, CFQPR_SIMD="").stdout
    assert "CFQPR_SIMD is 'mmx', but of the kernels" in python(code, CFQPR_SIMD="mmx").stderr


@pytest.mark.parametrize("missing", ["_cpu", "_kernels_generic"])
@pytest.mark.parametrize(
    "use", ["select([1.0], 0)", "coefficient_selector(2, 0)", "joint_selector(2, 2, 0, 2 + 1j)"]
)
def test_a_missing_extension_is_a_clear_error(use, missing):
    hide = f"import sys; sys.modules['gnuradio.cfqpr.{missing}'] = None"
    error = python(f"{hide}; from gnuradio import cfqpr; cfqpr.{use}", CFQPR_SIMD="generic").stderr
    assert "compiled extension is missing" in error and "scripts/setup" in error
