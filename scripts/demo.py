"""The main job: a recording through a flowgraph. Usage: scripts/demo [FILE SNR_DB]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, cfqpr, gr
from gnuradio.cfqpr.blocks.runtime.bridge import bridge


def play(recording: Path, snr_db: float) -> None:
    graph, sink = gr.top_block(), blocks.message_debug()
    source = cfqpr.channel_source(recording)
    selector = cfqpr.coefficient_selector(source.num_sources, snr_db)
    graph.connect(source, selector)
    graph.msg_connect(selector, "coefficients", sink, "store")
    graph.run()

    pdus = [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]
    for metadata, a in pdus[:5]:
        entries = ", ".join(f"{entry:+.0f}" for entry in a)
        print(
            f"frame {metadata['frame']}: a = [{entries}], alpha = {metadata['alpha'][0]:+.3f}, "
            f"rate = {metadata['rate'][0]:.2f}, status = {metadata['status'][0]}"
        )
    mean_rate = np.mean([metadata["rate"] for metadata, _ in pdus])
    print(
        f"{len(pdus):,} PDUs from qpr on the {cfqpr.simd_variant()} kernel and the {bridge.NAME} "
        f"bridge; mean rate {mean_rate:.3f} bits per channel use"
    )


def main(arguments: list[str]) -> None:
    if len(arguments) == 2:
        play(Path(arguments[0]), float(arguments[1]))
    elif arguments:
        sys.exit(__doc__)
    else:
        print("A simulated recording: 1,000 Rayleigh channels from 2 sources, at 20 dB")
        h = np.random.default_rng(1).standard_normal((1000, 4)).view(complex) / np.sqrt(2)
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder, "simulated.npy"), h)
            play(Path(folder, "simulated.npy"), 20)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (OSError, ValueError) as error:
        sys.exit(f"demo: {error}")
