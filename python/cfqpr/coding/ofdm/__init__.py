"""The OFDM link's code, and its packets on their way into tiles and out of equations."""
