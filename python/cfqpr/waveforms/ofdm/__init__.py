"""OFDM bursts from several sources at once, found and estimated in a radio's samples."""
