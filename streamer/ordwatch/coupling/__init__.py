"""Coupling between two signals, and surrogates to test it against."""
