"""Multiscale permutation entropy, in batch and live.

The names in ``__all__`` are the public interface. Subpackages are internal.
"""

from ordwatch.ordinal.batch import entropy
from ordwatch.ordinal.counter import OrdinalCounter

__all__ = ["OrdinalCounter", "entropy"]
