"""`joint_selector`, in real flowgraphs."""

import itertools
import time

import numpy as np
import pmt
import pytest
from channels import gaussian
from flowgraphs import DONE, RX_TIME, Graph, column, entry, make_pdu, payloads, post, wait_until
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal
from oracles import form, group_gram, rank_modulo
from selecting import frames


class Joint:
    def __init__(self, relays, sources=2, snr_db=20, prime=2 + 1j, **options):
        self.graph = Graph()
        self.block = cfqpr.joint_selector(sources, relays, snr_db, prime, **options)
        self.outputs = [self.graph.store(self.block, f"coefficients{n}") for n in range(relays)]
        self.errors = self.graph.store(self.block, "errors")

    def send(self, relay, h, numbers, **keys):
        post(self.block, f"channel{relay}", *(make_pdu(h[n], frame=n, **keys) for n in numbers))

    def end(self, is_running=False):
        """Each relay's PDUs, in order of their frames."""
        post(self.block, "system", DONE)
        self.graph.wait() if is_running else self.graph.run()
        return [sorted(each(), key=lambda x: column([x], "frame")) for each in self.outputs]


def test_the_reference_joint_choices(shared):
    reference = np.load(shared / "reference/fields.npz")
    cases = [name[:-2] for name in reference if name.startswith("joint") and name.endswith("_h")]
    assert cases
    for case, (place, prime) in itertools.product(cases, enumerate(reference["primes"])):
        h, snrs_db = reference[f"{case}_h"], reference[f"{case}_snr_db"].tolist()
        _, relays, sources = h.shape
        joint = Joint(relays, sources, prime=prime)
        for relay, (n, snr_db) in itertools.product(range(relays), enumerate(snrs_db)):
            joint.send(relay, h[:, relay], [n], snr_db=snr_db)
        chosen = np.stack([payloads(pdus) for pdus in joint.end()], axis=1)
        worst = [
            max(form(group_gram(x[None], snr_db), a) for x, a in zip(channels, rows))
            for channels, rows, snr_db in zip(h.astype(complex), chosen, snrs_db)
        ]
        assert_allclose(worst, reference[f"{case}_worst_f"][:, place], rtol=1e-8)
        assert {rank_modulo(rows, prime) for rows in chosen} == {sources}


@pytest.mark.parametrize(("kind", "prime"), [("complex", 1 + 1j), ("real", 3)])
@pytest.mark.parametrize(("antennas", "size"), [(1, 1), (2, 3)])
def test_frames_are_paired_in_any_order_and_each_group_is_chosen_for(
    rng, kind, prime, antennas, size
):
    h = gaussian(rng, kind, 40, 2, 3, antennas * size, 2)  # frames, groups, relays, vectors, L
    h = h.astype(np.complex64 if kind == "complex" else np.float32)
    grouping = {"num_antennas": antennas, "group_size": size}
    joint = Joint(3, prime=prime, real=kind == "real", timeout=None, **grouping)
    for relay in range(3):
        joint.send(relay, h[:, :, relay], rng.permutation(40).tolist(), rx_time=RX_TIME)
    best = cfqpr.select_jointly(h.reshape(40, 2, -1, 2), 20, prime, **grouping)
    for relay, pdus in enumerate(joint.end()):
        a, alpha, rate = (x.reshape(40, 2, 3, -1)[:, :, relay].reshape(40, -1) for x in best[:3])
        assert_array_equal(payloads(pdus), a)
        assert_allclose(column(pdus, "alpha"), alpha, rtol=1e-6)
        assert_allclose(column(pdus, "rate"), rate, rtol=1e-6)
        assert_array_equal(column(pdus, "field_coefficients"), cfqpr.Field(prime).element(a))
        assert pmt.equal(entry(pdus[0], "rx_time"), RX_TIME)
    assert not joint.errors() and joint.block.counters()["frames"] == 40


def test_relays_may_differ_in_their_antennas(rng):
    h, joint = frames(rng, 20, 2, 2, 2), Joint(2, timeout=None)
    h[:, 1, 1] = 0  # as if that antenna were not there
    joint.send(0, h[:, 0], range(20), num_antennas=2)
    joint.send(1, h[:, 1, 0], range(20))
    best = cfqpr.select_jointly(h.reshape(20, 4, 2), 20, 2 + 1j, num_antennas=2)
    assert_allclose(
        np.hstack([column(x, "rate") for x in joint.end()]), best.rate[:, :3], rtol=1e-5
    )


def test_a_silent_relay_is_waited_for_once_and_again_after_it_is_back(rng):
    h, joint = frames(rng, 3, 40, 2), Joint(3, timeout=0.5)
    joint.graph.start()
    start = time.monotonic()
    for frame in range(30):
        for relay in (0, 1):
            joint.send(relay, h[relay], [frame])
        wait_until(lambda frame=frame: len(joint.outputs[1]()) > frame)
    assert 0.5 < time.monotonic() - start < 30 * 0.5 / 2
    joint.send(2, h[2], [29])
    wait_until(lambda: len(joint.errors()) == 31)
    for relay in range(3):
        joint.send(relay, h[relay], range(30, 40))
    first, _, third = joint.end(is_running=True)
    pair, all_three = (cfqpr.select_jointly(x.swapaxes(0, 1), 20, 2 + 1j)[0] for x in (h[:2], h))
    assert_array_equal(payloads(first), [*pair[:30, 0], *all_three[30:, 0]])
    assert_array_equal(payloads(third), all_three[30:, 2])
    reasons = column(joint.errors(), "reason")
    assert reasons[0].startswith("frame 0 got nothing on channel2")
    assert reasons[30:] == ["frame 29 came too late on channel2"]


def test_a_slow_relay_is_not_taken_for_a_silent_one(rng):
    h, joint = frames(rng, 2, 30, 2), Joint(2, timeout=1.0)
    joint.send(0, h[0], range(30))
    joint.graph.start()
    for frame in range(30):
        joint.send(1, h[1], [frame])
        time.sleep(0.05)
    assert [len(pdus) for pdus in joint.end(is_running=True)] == [30, 30] and not joint.errors()


def test_a_lost_or_bad_frame_costs_only_that_relays_part_in_it(rng):
    h, joint = frames(rng, 3, 6, 2), Joint(3, timeout=None)
    joint.send(0, h[0], [0, 2, 3, 4, 5])
    joint.send(1, h[1], [0, 1, 3, 4, 5])
    joint.send(1, np.ones((3, 3)), [2])
    joint.send(2, h[2], [0, 1, 2, 4, 5])
    joint.send(2, np.ones((4, 4)), [3])
    outputs = joint.end()
    assert [column(x, "frame") for x in outputs] == [
        [0, 2, 3, 4, 5],
        [0, 1, 3, 4, 5],
        [0, 1, 2, 4, 5],
    ]
    for frame in range(6):
        rows = [
            payloads([x])[0] for pdus in outputs for x in pdus if column([x], "frame") == [frame]
        ]
        assert rank_modulo(rows, 2 + 1j) == 2
    reasons = " ".join(column(joint.errors(), "reason"))
    for cause in ("3 values are not", "frame 3 has 2 groups on channel2", "nothing on channel0"):
        assert cause in reasons


def test_recordings_are_paired_without_loss(rng, tmp_path):
    h, joint = frames(rng, 2, 1500, 2), Joint(2, snr_db=0, timeout=None, max_waiting=600)
    assert joint.block.set_snr_db(15) and not joint.block.set_snr_db("loud")
    for relay in range(2):
        np.save(tmp_path / f"{relay}.npy", h[relay])
        source = cfqpr.channel_source(tmp_path / f"{relay}.npy", output="pdu")
        joint.graph.msg_connect(source, "channel", joint.block, f"channel{relay}")
    joint.graph.run()
    best = cfqpr.select_jointly(h.swapaxes(0, 1), 15, 2 + 1j)
    assert_array_equal(payloads(joint.outputs[1]()), best.coefficients[:, 1])


@pytest.mark.parametrize(
    "wrong",
    [{"num_relays": 1}, {"prime": None}, {"prime": 5}, {"timeout": -1}, {"num_sources": 65}],
)
def test_wrong_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        cfqpr.joint_selector(
            **{"num_sources": 2, "num_relays": 2, "snr_db": 0, "prime": 3, **wrong}
        )
