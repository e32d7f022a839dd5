"""Multiscale permutation entropy, in batch and live.

The names in ``__all__`` are the public interface. Subpackages are internal.
"""

from ordwatch.analysis.result import AnalysisResult, analyze
from ordwatch.analysis.streaming import frames
from ordwatch.analysis.study import StudyResult, analyze_study
from ordwatch.coupling.mutual import mutual_mode_entropy
from ordwatch.coupling.surrogates import iaaft, surrogate_test
from ordwatch.models.loading import load_model
from ordwatch.models.training import train_model
from ordwatch.ordinal.batch import entropy, multiscale_index
from ordwatch.ordinal.counter import OrdinalCounter
from ordwatch.ordinal.distribution import pattern_distribution
from ordwatch.ordinal.gaussian import (
    arma_autocorrelation,
    fractional_autocorrelation,
    gaussian_entropy,
)
from ordwatch.ordinal.uncertainty import entropy_interval, entropy_statistics
from ordwatch.pipeline.fatigue import fatigue_index
from ordwatch.sources.synthetic import synthetic_signal

__all__ = [
    "AnalysisResult",
    "OrdinalCounter",
    "StudyResult",
    "analyze",
    "analyze_study",
    "arma_autocorrelation",
    "entropy",
    "entropy_interval",
    "entropy_statistics",
    "fatigue_index",
    "fractional_autocorrelation",
    "frames",
    "gaussian_entropy",
    "iaaft",
    "load_model",
    "multiscale_index",
    "mutual_mode_entropy",
    "pattern_distribution",
    "surrogate_test",
    "synthetic_signal",
    "train_model",
]
