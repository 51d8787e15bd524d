"""The links without a flowgraph, so that a sweep can try many receivers on the same frames."""
