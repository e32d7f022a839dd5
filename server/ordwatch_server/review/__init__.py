"""Bringing files into the store, analysing recordings again, and reading their traces."""
