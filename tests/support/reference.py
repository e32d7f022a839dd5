"""The definitions of docs/methods.md, written slowly and obviously. Shares no code with them."""

import itertools
import math
from collections import Counter


def scaled(x, scale, phase, method):
    if method in ("dpe", "cdpe", "mmpe", "rcdpe"):
        return x[phase::scale]
    means = []
    for start in range(phase, len(x) - scale + 1, scale):
        total = 0.0
        for value in x[start : start + scale]:
            total += value
        means.append(total / scale)
    return means


def weight(vector, weighting, a):
    n = len(vector)
    if weighting == "variance":
        centred = [value - vector[0] for value in vector]
        mean = sum(centred) / n
        return sum((value - mean) ** 2 for value in centred) / n
    if weighting == "amplitude":
        steps = sum(abs(after - before) for before, after in itertools.pairwise(vector))
        return a * sum(map(abs, vector)) / n + (1 - a) * steps / (n - 1)
    return 1.0


def patterns(vector, split):
    ascending = sorted(range(len(vector)), key=vector.__getitem__)
    if not split:
        return [tuple(ascending)]
    equals = [list(group) for _, group in itertools.groupby(ascending, key=vector.__getitem__)]
    return [sum(parts, ()) for parts in itertools.product(*map(itertools.permutations, equals))]


def histogram(series, order, delay, weighting="none", a=0.5, split=False):
    counts = Counter()
    for start in range(len(series) - (order - 1) * delay):
        vector = series[start : start + order * delay : delay]
        if all(map(math.isfinite, vector)):
            fits = patterns(vector, split)
            share = weight(vector, weighting, a) / len(fits)
            for pattern in fits:
                counts[pattern] += share
    return counts


def apply_functional(weights, functional, q):
    total = math.fsum(weights)
    if total == 0:
        return math.nan
    p = [w / total for w in weights if w > 0]
    if functional == "min":
        return -math.log(max(p))
    if functional == "shannon" or q == 1:
        return -math.fsum(v * math.log(v) for v in p)
    powers = math.fsum(v**q for v in p)
    return math.log(powers) / (1 - q) if functional == "renyi" else (1 - powers) / (q - 1)


def entropy(
    x,
    order=3,
    delay=1,
    *,
    scales=(1,),
    method="rcmpe",
    weighting="none",
    a=0.5,
    ties="auto",
    functional="shannon",
    q=None,
    normalize=True,
):
    x = [float(value) for value in x]
    split = ties == "split" or (ties == "auto" and weighting == "amplitude")
    uniform = apply_functional([1] * math.factorial(order), functional, q) if normalize else 1
    values = []
    for scale in scales:
        phases = [
            histogram(scaled(x, scale, phase, method), order, delay, weighting, a, split)
            for phase in range(1 if method in ("mpe", "dpe") else scale)
        ]
        if method.startswith("rc"):
            phases = [sum(phases, Counter())]
        each = [apply_functional(counts.values(), functional, q) for counts in phases]
        values.append(sum(each) / len(each) / uniform)
    return values
