"""A whole link: encoders, simulated channels, estimators, decoders and the destination."""
