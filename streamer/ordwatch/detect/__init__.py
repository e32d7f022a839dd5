"""Causal detectors. Each takes (channels, n) samples, in any chunking, and holds off at NaN."""
