"""Prints what a newer GRC would object to in flowgraphs. Run it on GRC's own Python.

After 3.10.12 an expression sees `gr` and the like only if the flowgraph imports them. The Qt GRC
of 3.10.12 needs an author, and raises on a drop-down list whose value is not one of its options.
"""

import inspect
import sys
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform


def faults(platform, path):
    saved, graph = platform.parse_flow_graph(str(path)), platform.make_flow_graph()
    graph.options_block.templates["imports"] = ""
    graph.import_data(saved)
    graph.rewrite()
    graph.validate()
    for element, message in graph.iter_error_messages():
        yield " ".join(f"{element}: {message}".split())

    options = saved["options"]["parameters"]
    for key in {"author", "title", "description"} - options.keys():
        yield f"the options have no {key}"
    for entry in saved["blocks"]:
        known = graph.get_block(entry["name"]).params
        for key, value in entry["parameters"].items():
            if key not in known:
                yield f"{entry['name']} has no parameter {key}"
            elif known[key].options and value not in map(str, known[key].options):
                yield f"{entry['name']}: {value} is not an option of {key}"


if __name__ == "__main__":
    parts = gr.major_version(), gr.api_version(), gr.minor_version()
    given = {"version": gr.version(), "version_parts": parts, "prefs": gr.prefs()}
    if "install_prefix" in inspect.signature(Config).parameters:  # as in conda's
        given["install_prefix"] = gr.prefix()
    platform = Platform(**given)
    platform.build_library()
    for path in map(Path, sys.argv[1:]):
        for fault in faults(platform, path):
            print(f"{path.name}: {fault}")
