"""The parts around an encoder and a decoder of the user's own."""
