"""One symbol a sample, in frames that are already aligned in time and frequency."""
