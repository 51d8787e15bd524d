"""Where estimates come from and where coefficients go: recordings, extractors and the joiner."""
