"""What all the subcommands promise: mistakes, help, pipes and terminals."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from channels import rayleigh
from commands import CFQPR, cli, on_a_terminal, run, succeed, without

pytestmark = pytest.mark.usefixtures("h")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("select h.npy", "--snr-db"),
        ("select h.npy --snr-db nan", "finite"),
        ("select absent.npy --snr-db 0 -o out.npz", "absent.npy: No such file"),
        ("select h.npy --snr-db 0 --method best", "qpr_phase"),
        ("select h.npy --snr-db 0 --k-max 0", "'paper' or a positive integer"),
        ("select h.npy --snr-db 0 --axis 0 --k-max paper -o out.csv", "table has no entry"),
        ("select h.npy --snr-db 0 --sources 3 -o out.mat", "does not fit --sources 3"),
        ("select h.npy --snr-db 0 -o out.xlsx", "must end in .csv, .npz, .mat"),
        ("select h.npy --snr-db 0 -o absent/out.csv", "No such folder"),
        ("report h.npy -o out.txt", "must end in .png"),
        ("link --snr-db 30 --equations 2", "needs --method optimal"),
        ("link --snr-db 30 --sources 17", "from 1 to 16"),
        ("link --snr-db 30 --scale 2", "needs --recording"),
        ("link --sweep 30:10:1", "FIRST:LAST:STEP"),
        ("", "COMMAND"),
    ],
)
def test_a_mistake_gives_one_line_and_no_file(words, cause):
    done = cli(words, run)
    assert done.returncode != 0 and done.stdout == ""
    assert len(done.stderr.splitlines()) == 1 and cause in done.stderr
    assert [path.name for path in Path().iterdir()] == ["h.npy"]


def test_an_unknown_pairing_is_a_mistake_of_usage():
    assert cli("select h.npy --snr-db 0 --pairs both", run).returncode == 2


def test_a_closed_pipe_ends_it_quietly(rng):
    np.save("long.npy", rayleigh(rng, 100_000, 2))
    done = succeed(
        "bash", "-o", "pipefail", "-c", f"'{CFQPR}' select long.npy --snr-db 20 | head -2"
    )
    assert len(done.stdout.splitlines()) == 2 and done.stderr == ""


def test_a_terminal_gets_a_progress_bar():
    assert "0/50" in on_a_terminal("select h.npy --snr-db 0 -o a.npz")


@pytest.mark.parametrize(
    "command", ["", "select", "report", "study", "link", "doctor", "install-grc"]
)
def test_help_loads_nothing_heavy(command):
    listing_imports = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = succeed(CFQPR, *command.split(), "--help", env=listing_imports)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and "usage: cfqpr" in done.stdout
    assert not imported & {"scipy", "matplotlib", "h5py", "sigmf", "gnuradio.gr"}


def test_only_blocks_need_gnu_radio():
    main = without("gnuradio.gr", "pmt") + "from gnuradio.cfqpr.cli import main; sys.exit(main())"
    assert (
        "mean rate" in succeed(sys.executable, "-c", main, "select", "h.npy", "--snr-db=0").stderr
    )
    assert (
        "blocks need GNU Radio 3.10" in run(sys.executable, "-c", main, "link", "--snr-db=0").stderr
    )


def test_a_missing_library_is_named_with_a_cure_that_keeps_numpy():
    main = without("scipy.io") + "from gnuradio.cfqpr.cli import main; sys.exit(main())"
    done = run(sys.executable, "-c", main, "select", "h.npy", "--snr-db=0", "-o", "a.mat")
    assert done.stderr.strip().endswith(f"pip install scipy numpy=={np.__version__}")
