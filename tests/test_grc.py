"""GNU Radio Companion: the definitions, the examples, `install-grc` and `doctor`.

Everything runs on GRC's own Python with a new home folder, as it would for a user.
"""

import builtins
import functools
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
import zmq
from channels import rayleigh
from commands import CFQPR, ROOT, columns, run
from flowgraphs import free_loopback_address, wait_until
from gnuradio import cfqpr
from grc_user import User
from numpy.testing import assert_allclose, assert_array_equal

DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted(ROOT.glob("grc/*.block.yml"))
}
EXAMPLES = (
    *("select_simulated", "select_recording", "live_estimates", "own_decoder"),
    *("link_gui", "relay", "destination"),
    *("ofdm_link_gui", "ofdm_sources", "ofdm_relay", "ofdm_destination", "ofdm_relay_parts"),
    "two_way_relay",
)
QWT_FAULT = "qwt was built for Qt 6"


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    user = User(tmp_path_factory.mktemp("home"))
    user.do(CFQPR, "install-grc")
    return user


def example(user, name):
    """GRC is slow to start, so the first call compiles all that are run here."""
    if not (program := user.home / f"{name}.py").exists():
        user.do("grcc", "-o", user.home, *(ROOT / f"examples/{each}.grc" for each in EXAMPLES))
    return program


def examples(user, *names):
    return [example(user, name) for name in names]


def test_install_grc_can_be_undone_and_doctor_sees_it(tmp_path):
    user, imports = User(tmp_path), ("-c", "from gnuradio import cfqpr; cfqpr.destination")
    assert "cure: run cfqpr install-grc" in user.do(CFQPR, "doctor").stdout
    for _ in range(2):
        user.do(CFQPR, "install-grc")
    user.do(user.python, *imports)
    printed = re.sub(f"warn Qt: .*{QWT_FAULT}.*\n.*\n", "", user.do(CFQPR, "doctor").stdout)
    assert {line[:2] for line in printed.splitlines()} == {"ok"}
    user.do(CFQPR, "install-grc", "--undo")
    assert user.do(user.python, *imports, check=run).returncode != 0
    assert not list(tmp_path.rglob("*cfqpr*"))


def test_every_block_has_a_definition():
    blocks = {
        name for name in dir(cfqpr) if inspect.isclass(getattr(cfqpr, name)) and name.islower()
    }
    assert set(DEFINITIONS) == {
        f"cfqpr_{name}" for name in (*blocks, "frame_format", "ofdm_format", "prepare_usrp")
    }


@pytest.mark.parametrize("name", DEFINITIONS)
def test_help_covers_each_parameter_and_port(name):
    definition = DEFINITIONS[name]
    explained = " ".join(re.findall(r"^([^:\n]+):", definition["documentation"], re.M))
    for item in (
        *definition["parameters"],
        *definition.get("inputs", ()),
        *definition.get("outputs", ()),
    ):
        assert item.get("label", item.get("id")) in explained


@pytest.mark.parametrize("name", ["cfqpr_coefficient_selector", "cfqpr_pdu_coefficient_selector"])
def test_the_list_of_methods_is_the_tables(name):
    [method] = [entry for entry in DEFINITIONS[name]["parameters"] if entry["id"] == "method"]
    assert method["options"] == list(cfqpr.METHODS)


def flowgraph(user, name, blocks, connections):
    state = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    options = {"id": name, "generate_options": "no_gui", "run_options": "run"}
    content = {
        "options": {"parameters": options, "states": state},
        "blocks": [
            {"name": key, "id": kind, "parameters": parameters, "states": state}
            for key, (kind, parameters) in blocks.items()
        ],
        "connections": [connection.split() for connection in connections],
        "metadata": {"file_format": 1},
    }
    (path := user.home / f"{name}.grc").write_text(yaml.safe_dump(content, sort_keys=False))
    return path


def test_a_joint_selector_and_required_sources(user):
    (user.home / "two.csv").write_text("1,2\n3,0.1\n")
    source = "cfqpr_channel_source", {"path": "two.csv", "output": "pdu", "pairs": "'none'"}
    options = {"prime": "3", "real": "True"}
    blocks = {
        "first": source,
        "second": source,
        "joint": ("cfqpr_joint_selector", options),
        "alone": (
            "cfqpr_pdu_coefficient_selector",
            options | {"method": "optimal", "require": "0, 1"},
        ),
        "joint_sink": ("cfqpr_coefficient_sink", {"path": "joint.npz"}),
        "alone_sink": ("cfqpr_coefficient_sink", {"path": "alone.npz"}),
    }
    connections = [
        *("first channel joint channel0", "second channel joint channel1"),
        *("first channel alone channel", "alone coefficients alone_sink coefficients"),
        "joint coefficients1 joint_sink coefficients",
    ]
    user.do(user.python, user.compile(flowgraph(user, "jointly", blocks, connections)))
    h = np.array([[1, 2], [3, 0.1]])
    joint, alone = (np.load(user.home / f"{name}.npz")["rate"] for name in ("joint", "alone"))
    assert_allclose(joint, cfqpr.select_jointly(np.stack([h, h], 1), 20, 3).rate[:, 1], rtol=1e-6)
    assert_allclose(alone, cfqpr.select(h, 20, "optimal", prime=3, require=(0, 1)).rate, rtol=1e-6)


def test_a_method_of_ones_own(user):
    (user.home / "mine.py").write_text("def ones(g):\n    return g * 0 + 1\n")
    blocks = {
        "source": ("blocks_vector_source_x", {"vector": "[1, 2]", "vlen": "2", "repeat": "False"}),
        "selector": ("cfqpr_coefficient_selector", {"method": "mine:ones"}),
        "sink": ("cfqpr_coefficient_sink", {"path": "own.npz"}),
    }
    connections = ["source 0 selector 0", "selector coefficients sink coefficients"]
    user.do(user.python, user.compile(flowgraph(user, "own", blocks, connections)))
    assert np.load(user.home / "own.npz")["coefficients"].ravel().tolist() == [1, 1]


@pytest.mark.parametrize("name", ["select_simulated", "select_recording"])
def test_the_selectors_examples_need_no_compiled_code(user, name):
    done = user.do(
        "env", "CFQPR_SIMD=numpy", "CFQPR_BRIDGE=plain", user.python, example(user, name)
    )
    assert done.stderr.count("slow path") == 1 and "fault" not in done.stderr


def test_the_blocks_that_no_example_has(user):
    (user.home / "one.csv").write_text("1,2\n3,4\n")
    source = {"path": "one.csv", "num_sources": "1", "pairs": "'adjacent'", "output": "pdu"}
    tag = "[gr.python_to_tag([0, pmt.intern('h'), pmt.make_c32vector(1, 5j), pmt.PMT_F])]"
    blocks = {
        "imports": ("import", {"imports": "import pmt"}),
        "played": ("cfqpr_channel_source", source),
        "tagged": ("blocks_vector_source_x", {"vector": "[0]", "tags": tag, "repeat": "False"}),
        "extractor": ("cfqpr_estimate_extractor", {"key": "h"}),
        "joiner": ("cfqpr_estimate_joiner", {}),
        "selector": ("cfqpr_pdu_coefficient_selector", {"k_max": "'paper'"}),
        "sink": ("cfqpr_coefficient_sink", {"path": "joined.npz"}),
        "alphas": ("cfqpr_pdu_estimate_extractor", {"key": "alpha", "received_snr_key": ""}),
        "printer": ("blocks_message_debug", {}),
    }
    connections = [
        *("tagged 0 extractor 0", "played channel joiner in0", "extractor channel joiner in1"),
        *("joiner channel selector channel", "selector coefficients sink coefficients"),
        *("selector coefficients alphas pdus", "alphas channel printer print"),
    ]
    printed = user.do(
        user.python, user.compile(flowgraph(user, "live", blocks, connections))
    ).stdout
    assert "(frame . 0)" in printed
    expected = cfqpr.select([[1 + 2j, 5j]], 20, k_max="paper").rate
    assert_allclose(np.load(user.home / "joined.npz")["rate"], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("parameters", "is_valid"),
    [
        ({}, True),
        ({"method": "best"}, False),
        ({"k_max": "0"}, False),
        ({"num_equations": "2"}, False),
    ],
)
def test_stream_outputs_and_checks_on_parameters(user, parameters, is_valid):
    blocks = {
        "source": ("blocks_null_source", {"vlen": "2"}),
        "selector": ("cfqpr_coefficient_selector", {"streams": "3", **parameters}),
        "a": ("blocks_null_sink", {"vlen": "2"}),
        "alpha": ("blocks_null_sink", {}),
        "rate": ("blocks_null_sink", {"type": "float"}),
    }
    connections = [
        "source 0 selector 0",
        "selector 0 a 0",
        "selector 1 alpha 0",
        "selector 2 rate 0",
    ]
    done = user.do("grcc", "-o", ".", flowgraph(user, "checked", blocks, connections), check=run)
    assert (done.returncode == 0, "Assertion" in done.stdout + done.stderr) == (
        is_valid,
        not is_valid,
    )


def test_each_example_is_run():
    """Below, or in test_testbed_examples.py."""
    names = {path.stem for path in ROOT.glob("examples/*.grc")}
    assert names == {
        *EXAMPLES,
        *("uhd_source", "uhd_relay", "uhd_two_sources", "uhd_two_relays", "uhd_play"),
        "rtl_sdr_relay",
    }


def test_the_examples_suit_newer_versions_of_grc(user):
    """A flowgraph with each fault shows that they are found."""
    blocks = {
        "choice": ("variable", {"value": "'qpr'"}),
        "source": ("blocks_null_source", {"vlen": "gr.sizeof_short", "size": "1"}),
        "selector": ("cfqpr_coefficient_selector", {"method": "choice"}),
    }
    faulty = flowgraph(user, "faulty", blocks, ["source 0 selector 0"])
    check = ROOT / "tests/support/strict_grc.py"
    found = user.do(user.python, check, faulty, *ROOT.glob("examples/*.grc")).stdout
    assert [line for line in found.splitlines() if not line.startswith("faulty.grc")] == []
    for fault in ("'gr' is not defined", "no author", "no parameter size", "choice is not an"):
        assert fault in found


@pytest.mark.parametrize("name", DEFINITIONS)
def test_the_definitions_suit_newer_versions_of_grc(name):
    """They use no module that they do not import, and a list's default is one of its options."""
    definition = DEFINITIONS[name]
    templates, parameters = definition["templates"], definition["parameters"]
    known = {"self", "id", *dir(builtins), *(each["id"] for each in parameters)}
    known |= {*re.findall(r"import (\w+)", templates["imports"])}
    code = [value for key, value in templates.items() if key != "imports"]
    code += re.findall(r"\$\{(.*?)\}", str(definition))
    code += [each.get("default") for each in parameters if each["dtype"] == "raw"]
    assert {*re.findall(r"(?<![\w.])([a-z_]\w*)\.[a-zA-Z_]", " ".join(map(str, code)))} <= known
    for each in parameters:
        assert "options" not in each or each["default"] in each["options"]


@pytest.mark.parametrize("kind", ["ofdm_encoder", "lattice_encoder", "block_fading_channel"])
def test_a_missing_format_is_one_error(user, kind):
    is_channel = kind == "block_fading_channel"
    source = {} if is_channel else {"type": "byte", "vlen": "64" if "lattice" in kind else "1"}
    blocks = {
        "source": ("blocks_null_source", source),
        "ours": (f"cfqpr_{kind}", {}),
        "sink": ("blocks_null_sink", {}),
    }
    connections = ["source 0 ours 0", "ours 0 sink 0", *["source 0 ours 1"] * is_channel]
    done = user.do("grcc", "-o", ".", flowgraph(user, "formless", blocks, connections), check=run)
    assert "1 errors from flowgraph" in done.stdout and "_format_0' is not defined" in done.stdout


def test_new_blocks_find_a_new_format(user):
    """GRC gives a new block its kind's id and a number."""
    ofdm = {"relay": ("cfqpr_ofdm_relay", {}), "cfqpr_ofdm_format_0": ("cfqpr_ofdm_format", {})}
    single = {
        "relay": ("cfqpr_equation_decoder", {}),
        "estimator": ("cfqpr_pilot_estimator", {}),
        "selector": ("cfqpr_pdu_coefficient_selector", {}),
        "cfqpr_frame_format_0": ("cfqpr_frame_format", {}),
    }
    inside = ["estimator channel selector channel", "estimator payload relay payload"]
    inside += ["selector coefficients relay coefficients", "source 0 estimator 0"]
    common = {
        "source": ("blocks_vector_source_x", {"repeat": "False"}),
        "end": ("cfqpr_destination", {}),
    }
    for blocks, connections in ((ofdm, ["source 0 relay 0"]), (single, inside)):
        path = flowgraph(
            user, "new", common | blocks, [*connections, "relay equations end equations"]
        )
        assert " in 3 samples" in user.do(user.python, user.compile(path)).stderr


def test_flowgraphs_saved_with_version_1_0_0(user):
    """Between them they have every block of that version, with only its parameters."""
    programs = {path.stem: user.compile(path) for path in ROOT.glob("tests/released/*.grc")}
    used = " ".join(path.read_text() for path in programs.values())
    assert len(set(re.findall(r"cfqpr\.(\w+)\(", used))) == 13
    printed = user.do(user.python, programs["released_link"]).stdout
    assert printed.count("0000: 48 65 6c 6c 6f") == 3
    shutil.copy(ROOT / "tests/released/channels.npy", user.home / "released.npy")
    user.do(user.python, programs["released_estimates"])
    saved, old = (
        np.load(x) for x in (user.home / "a.npz", ROOT / "tests/released/coefficients.npz")
    )
    assert_allclose(saved["rate"], old["rate"], rtol=1e-6)


def assert_saved_alike(folder, released, file):
    new, old = (columns((x / file).read_text()) for x in (folder, released))
    assert list(new) == list(old)
    for name in old:
        assert_allclose(new[name].astype(float), old[name].astype(float), rtol=1e-6)


def test_a_flowgraph_saved_with_version_1_1_0(user):
    """GRC saved it. It has each block that was new in that version, and selects for groups."""
    released = ROOT / "tests/released/1.1.0"
    shutil.copy(released / "channels.npy", user.home)
    printed = user.do(user.python, user.compile(released / "released_ofdm.grc")).stdout
    assert "0000: 48 65 6c 6c 6f" in printed and "0000: 77 6f 72 6c 64" in printed  # Hello, world
    assert np.load(user.home / "ofdm_coefficients.npz")["rate"].min() > 0
    assert_saved_alike(user.home, released, "two_equations.csv")


def test_a_flowgraph_saved_with_version_1_2_0(user):
    """GRC saved it. It has the field of 29, two antennas, a backhaul and a joiner's modulus."""
    released = ROOT / "tests/released/1.2.0"
    for name in ("two_antennas.cs8", "one_source.npy"):
        shutil.copy(released / name, user.home)
    program = user.compile(released / "released_antennas.grc")
    assert "modulus=4096" in program.read_text()
    with zmq.Context() as context, context.socket(zmq.PULL) as destination:
        port = destination.bind_to_random_port("tcp://127.0.0.1")
        user.do(user.python, program, "--address", f"tcp://127.0.0.1:{port}")
        assert destination.poll(10_000)
        sent = destination.recv(), (released / "equations.pmt").read_bytes()
    (keys, equations), (old_keys, old) = (pmt.to_python(pmt.deserialize_str(x)) for x in sent)
    assert_array_equal(equations, old)
    for key in old_keys.keys() - {"relay"}:  # which is drawn at random
        assert_array_equal(keys[key], old_keys[key], key)
    assert np.load(user.home / "antennas.npz")["rate"].min() > cfqpr.OfdmFormat(2, 29).code_rate
    assert_saved_alike(user.home, released, "joined.csv")


def test_select_simulated(user):
    printed = user.do(user.python, example(user, "select_simulated"), "--frames", 5).stdout
    assert re.findall(r"\(frame \. (\d+)\)", printed) == list("01234")


def test_own_decoder_solves_nearly_every_frame(user):
    """At 20 dB, with no Python of the user's."""
    kinds = {
        x["id"] for x in yaml.safe_load((ROOT / "examples/own_decoder.grc").read_text())["blocks"]
    }
    assert not kinds & {"epy_block", "epy_module", "snippet", "import"}
    command = user.python, example(user, "own_decoder"), "--frames", "500"
    printed = subprocess.run(command, capture_output=True, check=True, **user.options).stdout
    missing = sum(500 - printed.count(b"Hello from source %d\n" % source) for source in (0, 1))
    assert 0 <= missing <= 0.05 * 500


def test_select_recording(user, rng):
    np.save(user.home / "channels.npy", h := rayleigh(rng, 50, 2).astype(np.complex64))
    user.do(user.python, program := example(user, "select_recording"))
    assert len((user.home / "coefficients.csv").read_text().splitlines()) == 21
    user.do(user.python, program, "--recording", "channels.npy", "--output", "out.npz")
    assert_allclose(
        np.load(user.home / "out.npz")["rate"], cfqpr.select(h, 20, "optimal").rate, 1e-6
    )


OPEN_THE_WINDOW = """
import re, time
from PyQt5 import Qt
application = Qt.QApplication([])
from NAME import NAME
window = NAME()
ADDITIONS
window.start()
if hasattr(window, "flowgraph_started"):  # later releases' probes wait for it
    window.flowgraph_started.set()
window.show()

def until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.01)

def shown():
    return " ".join(label.text() for label in window.findChildren(Qt.QLabel))
"""

# GRC's probes are threads that never end, and would write to labels that Qt frees at exit.
CLOSE_THE_WINDOW = """
print(shown(), flush=True)
window.stop()
window.wait()
import os
os._exit(0)  # GRC's function probes never end, and would find the window deleted at a usual exit
"""


@functools.cache
def has_condas_qwt_fault():
    is_conda = Path(sys.base_prefix, "conda-meta").is_dir()
    return is_conda and QWT_FAULT in run(CFQPR, "doctor").stdout


def drive(user, name, steps, additions=""):
    """What the window's labels say after the steps. The additions are made before it starts."""
    if has_condas_qwt_fault():
        pytest.skip(f"conda's {QWT_FAULT}, so no Qt sink opens; cfqpr doctor has the cure")
    example(user, name)
    opening = OPEN_THE_WINDOW.replace("NAME", name).replace("ADDITIONS", additions)
    done = user.do(user.python, "-c", opening + steps + CLOSE_THE_WINDOW)
    assert "error" not in (done.stdout + done.stderr).lower()
    return done.stdout


def test_live_estimates_shows_a_choice_that_is_right_for_the_true_channel(user):
    shown = drive(user, "live_estimates", "until(lambda: re.search(r'frame \\d\\d', shown()))")
    frame, a, rate = re.search(r"frame (\d+): (\[.*\]) at ([\d.]+) bits", shown).groups()
    n = 2 * int(frame) + 1
    truth = [18, (20 + 8 * np.sin(n * np.pi / 100)) * np.exp(0.01j * np.pi * n)]
    a = [complex(entry) for entry in a.strip("[]").split(", ")]
    assert cfqpr.computation_rate(truth, a, 0) == pytest.approx(float(rate), abs=0.3)


def test_two_way_relay_delivers_both_ways_and_obeys_its_controls(user):
    steps = """
until(lambda: min(window.counts_0["packets"], window.counts_1["packets"]) >= 50)
until(lambda: " bits" in shown())
assert window.end_0.counters()["not_own"] == window.end_1.counters()["not_own"] == 0
lost = window.counts_0["lost"]
window.findChild(Qt.QDoubleSpinBox).setValue(10)
until(lambda: window.up_db == 10 and window.counts_0["lost"] > lost + 50)
"""
    assert len(re.findall(r"[1-9][\d,]+ packets", drive(user, "two_way_relay", steps))) == 2


def test_ofdm_link_gui_delivers_and_obeys_its_controls(user):
    steps = """
until(lambda: window.counts["packets"] >= 100 and " bits" in shown())
lost = window.counts["lost"]
next(box for box in window.findChildren(Qt.QDoubleSpinBox) if box.value() == 22).setValue(6)
until(lambda: window.snr_db == 6 and window.counts["lost"] > lost + 200)
"""
    assert re.search(r"[1-9][\d,]+ delivered", drive(user, "ofdm_link_gui", steps))


BESIDE_THE_WHOLE_RELAY = """
import pmt
from gnuradio import blocks, cfqpr
whole = cfqpr.ofdm_relay(window.frame_format)
window.connect(window.radio, whole)

def store(block, port):
    window.msg_connect(block, port, sink := blocks.message_debug(), "store")
    return lambda: [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]

def equations(pdus):
    return [(x["frame"], *map(bytes, (x["tiles"], x["coefficients"], data))) for x, data in pdus]

of_parts, of_whole = store(window.decoder, "equations"), store(whole, "equations")
packets = store(window.solver, "source0"), store(window.solver, "source1")
"""

# The slider changes the channel, and with it the first equation.
UNTIL_BOTH_RELAYS_HAVE_DECODED = """
until(lambda: all(received() for received in packets))
next(box for box in window.findChildren(Qt.QDoubleSpinBox) if box.value() == 80).setValue(-140)
until(lambda: len({a[:2] for _, _, a, _ in equations(of_parts())}) > 1)
count = len(of_parts()) + 2
until(lambda: min(len(of_parts()), len(of_whole())) >= count)
until(lambda: " bits" in shown() and " 0 delivered" not in shown())
parts, expected = equations(of_parts()[:count]), equations(of_whole()[:count])
for source, received in enumerate(packets):
    assert bytes(received()[0][1]).startswith(b"Hello from source %d." % source)
"""


def test_ofdm_relay_parts_gives_the_whole_relays_equations(user):
    steps = UNTIL_BOTH_RELAYS_HAVE_DECODED + "assert parts == expected"
    shown = drive(user, "ofdm_relay_parts", steps, BESIDE_THE_WHOLE_RELAY)
    assert re.search(r"[1-9]\d* delivered", shown)


def test_ofdm_relay_parts_delivers_with_the_users_own_selector(user):
    content = yaml.safe_load((ROOT / "examples/ofdm_relay_parts.grc").read_text())
    content["options"]["parameters"]["id"] = "swapped"
    states = {block["name"]: block["states"] for block in content["blocks"]}
    states["selector"]["state"], states["own_selector"]["state"] = "disabled", "enabled"
    (path := user.home / "swapped.grc").write_text(yaml.safe_dump(content))
    user.compile(path)
    # Its rule gives [-j, 1] and then [1, 0] at first, and j is 5 in the field of 13.
    steps = UNTIL_BOTH_RELAYS_HAVE_DECODED + "assert parts[0][2] == bytes([8, 1, 1, 0] * 12)"
    drive(user, "swapped", steps, BESIDE_THE_WHOLE_RELAY)


def test_link_gui_delivers_and_obeys_its_controls(user):
    steps = """
until(lambda: window.counts["delivered"] >= 5 and " bits" in shown())
window.findChild(Qt.QComboBox).setCurrentText("qpr")
window.findChild(Qt.QDoubleSpinBox).setValue(0)
until(lambda: window.selector_2.settings()["method"] == "qpr" and window.counts["no_equation"])
"""
    assert re.search(r"[1-9]\d* delivered", drive(user, "link_gui", steps))


def test_ofdm_relays_as_processes_deliver_after_one_is_killed(user):
    air, back = ["--air", free_loopback_address()], ["--address", free_loopback_address()]
    end, sources, relay = examples(user, "ofdm_destination", "ofdm_sources", "ofdm_relay")
    commands = [
        [sys.executable, end, *back],
        [sys.executable, sources, *air],
        *([sys.executable, relay, *air, *back, "--number", number] for number in "01"),
    ]

    def delivered():
        """Of the source that has fewer. The packets are "Hello from source 0" and "... 1"."""
        return min(log.read_text().count(f"0010: 65 20 3{source}") for source in "01")

    with (log := user.home / "ofdm.log").open("w") as output:
        processes = [subprocess.Popen(each, stdout=output, **user.options) for each in commands]
    try:
        wait_until(lambda: delivered() >= 5)
        processes[2].kill()
        before = delivered()
        wait_until(lambda: delivered() >= before + 10)
        assert [process.poll() for process in processes] == [None, None, -9, None]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_killing_one_of_three_relay_processes_leaves_the_destination_delivering(user):
    address, log = ["--address", free_loopback_address()], user.home / "destination.log"
    end, relay = examples(user, "destination", "relay")
    commands = [
        [sys.executable, end, *address],
        *([sys.executable, relay, *address, "--frame-rate", "100", "--number", n] for n in "012"),
    ]

    def delivered():
        """The frames printed with the sources' bytes, which start with "Hello"."""
        found = re.findall(r"\(frame \. (\d+)\)[^*]*?0000: 48 65 6c 6c 6f", log.read_text())
        return [int(frame) for frame in found]

    with log.open("w") as output:
        processes = [
            subprocess.Popen(command, stdout=output, **user.options) for command in commands
        ]
    try:
        wait_until(lambda: len(delivered()) >= 100)
        processes[1].kill()
        processes[1].wait()
        later = max(delivered()) + 200  # well past anything that the dead relay can have sent
        wait_until(lambda: sum(later <= frame < later + 100 for frame in delivered()) >= 60)
        assert [process.poll() for process in processes] == [None, -9, None, None]
    finally:
        for process in processes:
            process.kill()
            process.wait()
