"""The OFDM link, which starts from a radio's samples and ends in packets."""
