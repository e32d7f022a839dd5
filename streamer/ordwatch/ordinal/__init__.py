"""Ordinal entropy in five steps: scale, encode, weight, count, apply a functional."""
