"""What is public is promised to every later release. Add to these lists; never change an entry."""

import argparse
import importlib
import inspect
import sys

import numpy as np
import pmt
import pytest
import yaml
from commands import ROOT, succeed
from flowgraphs import Graph
from gnuradio import blocks, cfqpr, gr
from numpy.testing import assert_allclose

SELECTOR = "phases=16, budget=None, num_equations=1"
GROUPS = "num_antennas=1, group_size=1"
DECODER = "prime=None, require=None, real=False"
SIGNATURES = {
    "select": "(h, snr_db, method='qpr', k_max=None, *, phases=16, budget=None, threads=1, "
    f"{GROUPS}, prime=None, require=None)",
    "best_equations": f"(h, snr_db, count, *, budget=None, threads=1, {GROUPS}, prime=None)",
    "select_jointly": f"(h, snr_db, prime, *, {GROUPS})",
    "computation_rate": f"(h, a, snr_db, *, {GROUPS})",
    "read_channels": "(path, *, sources=None, axis=None, variable=None, columns=None, pairs=None, "
    "dtype=None, scale=None, noise_power=None, antenna_axis=None)",
    "simd_variant": "()",
    "Selection": "(coefficients, alpha, rate, status)",
    "Field": "(prime)",
    "FrameFormat": "(num_sources, field=5, message_bytes=64, pilot_length=32, seed=0)",
    "OfdmFormat": "(num_sources, field=None, rate=None)",
    "ofdm_encoder": "(frame_format, source, *, amplitude=1.0, start_time=None, sample_rate=None, "
    "repair=None, generation=18, max_delay=None)",
    "multipath_channel": "(frame_format, snr_db, seed=0, *, num_antennas=1, responses=None, "
    "delay_spread=0.25, relative_delay=None, cfo=0.4, fixed_cfo=0, relative_cfo=0.0003, "
    "sfo_ppm=20, relative_sfo_ppm=5, phase_walk_degrees=3, distortion_db=-30, image_db=-35)",
    "ofdm_estimator": "(frame_format, *, sample_rate=None, num_antennas=1)",
    "ofdm_relay": "(frame_format, method='optimal', num_equations=None, *, margin=0.0, "
    "sample_rate=None, num_antennas=1, require=None)",
    "coefficient_selector": "(num_sources, snr_db, method='qpr', k_max=None, vectors_per_frame=1, "
    f"*, {SELECTOR}, {GROUPS}, {DECODER})",
    "pdu_coefficient_selector": "(num_sources, snr_db, method='qpr', k_max=None, "
    f"*, {SELECTOR}, max_backlog=None, {GROUPS}, {DECODER})",
    "channel_source": "(path, num_sources=None, vectors_per_frame=1, *, output='stream', "
    "repeat=False, frame_rate=None, **reading)",
    "coefficient_sink": "(path)",
    "estimate_extractor": "(key, item_size, received_snr_key=None, *, phase_key=None, only=None)",
    "pdu_estimate_extractor": "(key, received_snr_key=None, *, phase_key=None, only=None)",
    "estimate_joiner": "(num_sources, max_waiting=4096, *, match='frame', modulus=None)",
    "coefficient_monitor": "(history=100)",
    "lattice_encoder": "(frame_format, source)",
    "block_fading_channel": "(frame_format, snr_db, seed=0, channels=None)",
    "pilot_estimator": "(frame_format)",
    "equation_decoder": "(frame_format, margin=0.0, max_waiting=4096)",
    "destination": "(frame_format, max_waiting=4096, timeout=None)",
    "joint_selector": f"(num_sources, num_relays, snr_db, prime, *, real=False, {GROUPS}, "
    "timeout=1.0, max_waiting=4096)",
    "lattice_mapper": "(prime, source, *, seed=0, length=None)",
    "lattice_demapper": "(prime, *, seed=0, length=None, min_rate=0.0, llr_limit=2.5, "
    "max_waiting=4096)",
    "equation_solver": "(prime, num_sources, *, wait_for=None, timeout=None, max_waiting=4096)",
    "equation_packer": "(frame_format, *, combine=False)",
    "equation_unpacker": "(frame_format)",
    "backhaul_sink": "(address)",
    "usrp_monitor": "()",
    "prepare_usrp": "(usrp, sample_rate, clock_source='internal', time_source='internal')",
}

FORM, OFDM = cfqpr.FrameFormat(2), cfqpr.OfdmFormat(2)
SETTERS = "configure set_k_max set_method set_snr_db settings"
COUNTED = "frames vectors not_finite snr_too_high budget_spent"
ESTIMATED = (
    "frames samples no_frame bad_header other_format cut_short not_finite clipped dc_offset "
    "interference out_of_step restarts misaligned dropped_samples gain_step dead_antenna"
)
DECODED = "equations first first_mixed bad_estimate zero_in_field low_rate undecoded unpaired"
# Arguments, message inputs, message outputs but errors, methods but counters, and counters but
# errors and overloads.
BLOCKS = {
    "coefficient_selector": ((2, 0), "config", "coefficients", SETTERS, COUNTED),
    "pdu_coefficient_selector": ((2, 0), "channel config", "coefficients", SETTERS, COUNTED),
    "channel_source": (("h.txt",), "", "", "", "frames"),
    "coefficient_sink": (("a.csv",), "coefficients", "", "", "frames"),
    "estimate_extractor": (("h", 8), "", "channel", "", "frames passed_over"),
    "pdu_estimate_extractor": (("h",), "pdus", "channel", "", "frames passed_over"),
    "estimate_joiner": ((2,), "in0 in1", "channel", "", "frames superseded"),
    "coefficient_monitor": ((), "coefficients", "rate points", "text", "frames"),
    "lattice_encoder": ((FORM, 0), "", "", "", "frames"),
    "block_fading_channel": ((FORM, 0), "", "", "set_snr_db", "frames"),
    "pilot_estimator": ((FORM,), "", "channel payload", "", "frames"),
    "equation_decoder": (
        (FORM,),
        "coefficients payload",
        "constellation equations skipped",
        "",
        "equations bad_estimate zero_in_field low_rate unpaired",
    ),
    "destination": (
        (FORM,),
        "equations",
        "failures messages",
        "",
        "delivered no_equation rank checksum late",
    ),
    "joint_selector": (
        (2, 2, 0, 1 + 1j),
        "channel0 channel1",
        "coefficients0 coefficients1",
        "set_snr_db",
        f"{COUNTED} incomplete",
    ),
    "lattice_mapper": ((2, 0), "codewords", "symbols", "", "frames"),
    "lattice_demapper": (
        (2,),
        "coefficients payload",
        "soft symbols skipped",
        "",
        "frames equations low_rate zero_in_field bad_estimate",
    ),
    "equation_solver": (
        (2, 2),
        "equations",
        "source0 source1 failures",
        "",
        "solved no_equation rank contradictions late",
    ),
    "ofdm_encoder": ((OFDM, 0), "packets", "own", "", "frames packets"),
    "multipath_channel": ((OFDM, 0), "", "", "set_snr_db configure", "frames"),
    "ofdm_estimator": ((OFDM,), "", "channel payload", "", ESTIMATED),
    "equation_packer": ((OFDM,), "equations", "packets", "", "frames equations bytes"),
    "equation_unpacker": ((OFDM,), "packets", "equations", "", "frames equations"),
    "equation_decoder for OFDM": (
        (OFDM,),
        "coefficients payload",
        "constellation equations skipped",
        "",
        DECODED,
    ),
    "destination for OFDM": (
        (OFDM,),
        "equations own",
        "failures messages lost source0 source1",
        "",
        "delivered repaired no_equation rank checksum late restarts packets lost not_own",
    ),
}

GRC_SELECTOR = "num_sources snr_db method k_max phases budget num_equations num_antennas group_size"
GRC_SELECTOR += " prime require real"
GRC_PARAMETERS = {
    "cfqpr_coefficient_selector": f"{GRC_SELECTOR} vectors_per_frame streams",
    "cfqpr_pdu_coefficient_selector": f"{GRC_SELECTOR} max_backlog",
    "cfqpr_channel_source": "path num_sources vectors_per_frame output repeat frame_rate variable "
    "axis columns pairs dtype scale noise_power antenna_axis",
    "cfqpr_coefficient_sink": "path",
    "cfqpr_estimate_extractor": "key received_snr_key type vlen phase_key only",
    "cfqpr_pdu_estimate_extractor": "key received_snr_key phase_key only",
    "cfqpr_estimate_joiner": "num_sources max_waiting match modulus",
    "cfqpr_coefficient_monitor": "history",
    "cfqpr_frame_format": "num_sources field message_bytes pilot_length seed",
    "cfqpr_lattice_encoder": "frame_format source",
    "cfqpr_block_fading_channel": "frame_format snr_db seed channels",
    "cfqpr_pilot_estimator": "frame_format",
    "cfqpr_equation_decoder": "frame_format margin max_waiting",
    "cfqpr_ofdm_format": "num_sources field rate",
    "cfqpr_ofdm_encoder": "frame_format source amplitude start_time sample_rate repair "
    "generation max_delay",
    "cfqpr_multipath_channel": "frame_format snr_db seed num_antennas responses delay_spread "
    "relative_delay cfo fixed_cfo relative_cfo sfo_ppm relative_sfo_ppm phase_walk_degrees "
    "distortion_db image_db",
    "cfqpr_ofdm_estimator": "frame_format sample_rate num_antennas",
    "cfqpr_ofdm_relay": "frame_format method num_equations margin sample_rate num_antennas require",
    "cfqpr_destination": "frame_format max_waiting timeout",
    "cfqpr_joint_selector": "num_sources num_relays snr_db prime real num_antennas group_size "
    "timeout max_waiting",
    "cfqpr_lattice_mapper": "prime source seed length",
    "cfqpr_lattice_demapper": "prime seed length min_rate llr_limit max_waiting",
    "cfqpr_equation_solver": "prime num_sources wait_for timeout max_waiting",
    "cfqpr_equation_packer": "frame_format combine",
    "cfqpr_equation_unpacker": "frame_format",
    "cfqpr_backhaul_sink": "address",
    "cfqpr_usrp_monitor": "",
    "cfqpr_prepare_usrp": "usrp sample_rate clock_source time_source",
}

READING = "--sources --axis --variable --columns --pairs --dtype --scale --noise-power"
RATES = "--link-rate --sample-rate --frequency-offset"
FLAGS = {
    "select": f"--snr-db --method --k-max --phases --budget --threads -o --output {READING} "
    "--antennas --group-size --prime --require --antenna-axis",
    "report": f"--snr-db --method -o --output {READING} --antennas --group-size --antenna-axis",
    "study": "-o --output --channels --seed",
    "link": "--relays --snr-db --sweep --frames --method --equations --field --known-channels "
    f"--recording --seed --json -o --output {READING} --waveform --rate --antennas "
    "--antenna-axis --best-format --repair --two-way",
    "transmit": f"--source --sources --field --rate -o --output {RATES} --pad --repair --dtype "
    "--full-scale",
    "receive": f"--field --rate --method --equations --json -o --output {READING} {RATES} "
    "--channels --swap-iq --swap-iq-of --antennas --forwarded --own --down-field --down-rate",
    "forward": f"--field --rate --method --equations -o --output {READING} {RATES} --channels "
    "--swap-iq --swap-iq-of --antennas --all --repair --pad --down-field --down-rate "
    "--down-sample-rate --down-frequency-offset --down-dtype --full-scale",
    "doctor": "",
    "install_grc": "--undo",
}


def test_names():
    assert set(dir(cfqpr)) == {*SIGNATURES, "METHODS", "Status", "__version__"}
    statuses = {status.name: status.value for status in cfqpr.Status}
    assert statuses == {"OK": 0, "NOT_FINITE": 1, "SNR_TOO_HIGH": 2, "BUDGET_SPENT": 3}
    assert " ".join(cfqpr.METHODS) == (
        "qpr qpr_phase optimal branch_and_bound sahraei_gastpar lll quantized_search rounding "
        "strongest"
    )


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    found = inspect.signature(getattr(cfqpr, name)).parameters.values()
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in found])
    assert str(plain) == SIGNATURES[name]


def port_names(ports):
    return {str(pmt.vector_ref(ports, i)) for i in range(pmt.length(ports))}


@pytest.mark.parametrize("name", BLOCKS)
def test_ports_methods_and_counters(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.txt").write_text("1j 2j\n")
    arguments, inputs, outputs, methods, counters = BLOCKS[name]
    block = getattr(cfqpr, name.split()[0])(*arguments)
    assert port_names(block.message_ports_in()) == {*inputs.split(), "system"}
    assert port_names(block.message_ports_out()) == {*outputs.split(), "errors"}
    own = {each for each in set(dir(type(block))) - set(dir(gr.basic_block)) if each[0] != "_"}
    assert own == {*methods.split(), "counters"}
    assert set(block.counters()) == {*counters.split(), "errors", "overloads"}


def test_the_members_of_a_field():
    members = {name for name in dir(cfqpr.Field(2)) if name[0] != "_"}
    assert members == {
        "prime",
        "order",
        "points",
        "rms",
        "constellation",
        "element",
        "wrap",
        "solve",
    }


def test_an_ofdm_formats_code():
    """Its arrays are copies."""
    for name in ("parity_checks", "message_places", "dithers"):
        getattr(OFDM, name)[...] = 0
    shapes = [getattr(OFDM, name).shape for name in ("parity_checks", "message_places", "dithers")]
    assert shapes == [(168, 512), (344,), (12, 2, 512)] and OFDM.prime == 3 + 2j
    assert OFDM.parity_checks.any() and OFDM.message_places.any() and OFDM.dithers.any()


def test_the_relay():
    relay = cfqpr.ofdm_relay(OFDM)
    for port in ("equations", "coefficients", "errors"):
        Graph().store(relay, port)
    assert set(relay.counters()) == {*ESTIMATED.split(), *DECODED.split(), "errors", "overloads"}


def test_pdu_keys_along_the_link():
    graph, form = Graph(), cfqpr.FrameFormat(1)
    estimator, selector = cfqpr.pilot_estimator(form), cfqpr.pdu_coefficient_selector(1, 0)
    decoder, end = cfqpr.equation_decoder(form), cfqpr.destination(form)
    source = blocks.vector_source_b([7] * 64, False, 64)
    graph.connect(source, cfqpr.lattice_encoder(form, 0), estimator)
    coefficient_keys = "frame num_sources snr_db method rate alpha status packet_len"
    hops = [
        (estimator, "channel", selector, "frame num_sources snr_db packet_len"),
        (estimator, "payload", decoder, "frame"),
        (selector, "coefficients", decoder, coefficient_keys),
        (decoder, "equations", end, "frame coefficients field rate"),
        (end, "messages", None, "frame num_sources"),
    ]
    stores = [graph.store(sender, port) for sender, port, _, _ in hops]
    for sender, port, receiver, _ in hops[:-1]:
        graph.msg_connect(sender, port, receiver, port)
    graph.run()
    for store, (*_, keys) in zip(stores, hops):
        assert set(pmt.to_python(pmt.car(store()[0]))) == set(keys.split())


def test_what_goes_on_air_stays_the_same():
    """A relay of one release must decode a source of another: code, checksum, dither and pilots."""
    found = []
    for order in (5, 13):
        graph, sink, form = Graph(), blocks.vector_sink_c(), cfqpr.FrameFormat(2, order, 4, seed=3)
        graph.connect(
            blocks.vector_source_b(list(b"frame 01"), False, 4),
            cfqpr.lattice_encoder(form, 1),
            sink,
        )
        graph.run()
        found.append(np.dot(sink.data(), np.arange(len(sink.data()))))
    assert_allclose(found, [1002.695 - 421.154j, 2134.484 - 623.074j], atol=0.01)


def test_grc_ids_and_parameters():
    definitions = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.block.yml")]
    found = {each["id"]: {entry["id"] for entry in each["parameters"]} for each in definitions}
    assert found == {name: set(parameters.split()) for name, parameters in GRC_PARAMETERS.items()}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"gnuradio.cfqpr.cli.{command}").add_arguments(parser)
    assert set(parser._option_string_actions) == set(FLAGS[command].split())


def test_the_receiver_imports_no_diagnosis():
    code = "import sys, gnuradio.cfqpr.waveforms.ofdm.receiver; print(*sys.modules)"
    loaded = succeed(sys.executable, "-c", code).stdout
    assert "ofdm.demodulator" in loaded and "diagnosis" not in loaded


def test_the_numpy_packages_import_no_gnu_radio():
    package = ROOT / "python" / "cfqpr"
    modules = [
        ".".join(["gnuradio.cfqpr", *path.relative_to(package).with_suffix("").parts])
        for folder in ("selection", "recordings", "coding", "waveforms", "diagnosis", "studies")
        for path in (package / folder).rglob("[a-z]*.py")
    ]
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = set(succeed(sys.executable, "-c", code).stdout.split())
    assert "gnuradio.cfqpr.coding.single_carrier.solver" in loaded
    assert not loaded & {"pmt", "gnuradio.gr", "gnuradio.cfqpr.cli"}
