"""Fields, codes, messages, and solving for them at the destination, in plain NumPy."""
