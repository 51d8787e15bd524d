"""Why the OFDM link does not deliver. The receiver runs without any of this."""
