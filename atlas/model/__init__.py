"""The channel, constellations, detectors and their error rates."""
