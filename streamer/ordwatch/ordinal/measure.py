"""A checked choice of the settings that define one entropy value."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from ordwatch.ordinal.functionals import FIRST_PHASE, FUNCTIONALS, MEAN_OF_PHASES, POOLED
from ordwatch.ordinal.weights import WEIGHTINGS

MIN_ORDER, MAX_ORDER = 2, 7
TIES = ("auto", "order", "split")

# name: (takes means of blocks rather than every s-th sample, what is done with the phases)
METHODS = {
    "mpe": (True, FIRST_PHASE),
    "cmpe": (True, MEAN_OF_PHASES),
    "impe": (True, MEAN_OF_PHASES),
    "rcmpe": (True, POOLED),
    "dpe": (False, FIRST_PHASE),
    "cdpe": (False, MEAN_OF_PHASES),
    "mmpe": (False, MEAN_OF_PHASES),
    "rcdpe": (False, POOLED),
}


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return ``value`` as an int, or raise an error that names it and its limits."""
    limits = f"of at least {low}" if high is None else f"from {low} to {high}"
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= low and (high is None or number <= high):
            return number
    raise ValueError(f"{name} must be a whole number {limits}, got {value!r}")


def _check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")


def scale_tuple(scales: Iterable[int] | None) -> tuple[int, ...]:
    """Check the ``scales`` argument. None stands for the signal as it is."""
    if scales is None:
        return (1,)
    if not isinstance(scales, Iterable):
        raise ValueError(f"scales must be a sequence such as range(1, 21), got {scales!r}")
    checked = tuple(whole_number("each of scales", scale, 1) for scale in scales)
    if not checked:
        raise ValueError("scales must hold at least 1 scale, got none")
    return checked


@dataclass(frozen=True)
class Measure:
    """The keywords of :func:`ordwatch.entropy`."""

    order: int = 3
    delay: int = 1
    scales: tuple[int, ...] = (1,)
    method: str = "rcmpe"
    weighting: str = "none"
    a: float = 0.5
    ties: str = "auto"
    functional: str = "shannon"
    q: float | None = None
    normalize: bool = True

    def __post_init__(self) -> None:
        # Plain ints, because arithmetic on a narrow NumPy integer would overflow.
        object.__setattr__(self, "order", whole_number("order", self.order, MIN_ORDER, MAX_ORDER))
        object.__setattr__(self, "delay", whole_number("delay", self.delay, 1))
        _check_choice("method", self.method, METHODS)
        _check_choice("weighting", self.weighting, WEIGHTINGS)
        _check_choice("ties", self.ties, TIES)
        _check_choice("functional", self.functional, FUNCTIONALS)
        if not (isinstance(self.a, Real) and 0 <= self.a <= 1):
            raise ValueError(f"a must be a number from 0 to 1, got {self.a!r}")
        needs_q = self.functional in ("renyi", "tsallis")
        if needs_q and not (isinstance(self.q, Real) and 0 <= self.q < math.inf):
            raise ValueError(f"{self.functional} needs a finite q of at least 0, got {self.q!r}")

    @property
    def patterns(self) -> int:
        return math.factorial(self.order)

    @property
    def block_means(self) -> bool:
        return METHODS[self.method][0]

    @property
    def phase_rule(self) -> int:
        return METHODS[self.method][1]

    @property
    def weighted(self) -> bool:
        return self.weighting != "none"

    @property
    def splits_ties(self) -> bool:
        return self.ties == "split" or (self.ties == "auto" and self.weighting == "amplitude")

    def span(self, scale: int) -> int:
        """How many raw samples one vector covers."""
        return (self.order - 1) * self.delay * scale + (scale if self.block_means else 1)

    def rows(self, scale: int) -> int:
        """How many histograms a channel keeps for one scale."""
        return 1 if self.phase_rule == POOLED else scale

    def shortest_window(self, scale: int) -> int:
        """The fewest samples that give one vector to each phase that is read."""
        return self.span(scale) + (scale - 1 if self.phase_rule == MEAN_OF_PHASES else 0)

    def check_length(self, name: str, samples: int) -> None:
        scale = max(self.scales)
        if samples < (needed := self.shortest_window(scale)):
            raise ValueError(
                f"{name} of {samples} samples is too short for scale {scale}: {self.method} at "
                f"order {self.order} and delay {self.delay} needs at least {needed}"
            )


def too_few_vectors(measure: Measure, samples: int) -> str:
    """A warning, where so many patterns go unseen that even white noise would look regular."""
    vectors = samples - measure.span(min(measure.scales)) + 1
    if measure.order < 5 or vectors >= 1.5 * measure.patterns:
        return ""
    return (
        f"{samples} samples are too few for the {measure.patterns} patterns of order "
        f"{measure.order}, so even white noise reads low. Use a lower order, or a window of over "
        f"{5 * measure.patterns} samples."
    )
