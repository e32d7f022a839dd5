"""Signal quality: finding the stretches from which no entropy may be reported.

No rule needs the signal's unit. A channel is compared with its own past and with its peers, the
channels that share its unit. Blocks are judged as they end; a flat line and a burst of energy are
noticed at the sample.

There are two answers. One voids every window that holds a poor block. The other marks the spoilt
samples alone. Where the unit is known, the second does not take a burst after suppression for an
artefact, nor suppression for a flat line, however far they lie from the usual level.
"""

import math
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Bools, Codes, Floats, Ints, Records
from ordwatch._jit import helper, inline, kernel, unsigned

REASONS = ("good", "flat", "clipped", "mains", "missing", "artefact")
GOOD, FLAT, CLIPPED, MAINS, MISSING, ARTEFACT = range(len(REASONS))

LEAST_BLOCK, _FLAT_BLOCKS = 16, 6
_RAIL_HITS = 3  # whole numbers rest twice at one extreme by chance
_MEMORY_SECONDS, _ADOPTION_SECONDS = 30.0, 60.0
_MOST_VECTORS_LOST = 0.2
_FAINT = 4  # times the artefact ratio, downwards
_HUM_DOMINATES, _HUM_STANDS_OUT = 2.0, 5.0
_LEAST_MICROVOLTS, _MOST_MICROVOLTS = 0.1, 200.0  # RMS that may be the body's, or the amplifier's

_CHANNEL = np.dtype(
    [(name, np.float64) for name in ("last", "centre", "total", "energy", "limit", "quantum")]
    + [(name, np.float64) for name in ("level", "hum", "rest", "log_level", "log_hum")]
    + [(name, np.float64, 2) for name in ("top", "bottom")]
    + [(name, np.int64) for name in ("run", "known", "lost", "lost_until", "lost_in_window")]
    + [(name, np.int64) for name in ("good", "departed", "humming", "verdict", "reason")]
    + [(name, np.int64) for name in ("masked_until", "null_until", "spoilt_until", "spoilt_by")]
    + [(name, np.float64) for name in ("least", "most")]
)


class QualityRules(NamedTuple):
    """Lengths are in samples."""

    block: int
    window: int  # of the measures
    span: int  # of their longest vector
    settling: int  # of the filter, after an artefact
    artefact: float  # RMS over the usual RMS
    mains: float  # RMS of the hum over that of the rest
    rate: float


class Judged(NamedTuple):
    """Channels by samples."""

    usable: Floats  # the filtered signal, and NaN where it is poor
    reasons: Codes  # why the window that ends here is unusable; GOOD if it is not
    spoilt: Codes  # why this sample, or the block before it, is spoilt


class Quality:
    def __init__(self, peers: Bools, microvolts: Floats, rules: QualityRules) -> None:
        """``microvolts`` is the size of each channel's unit, or NaN."""
        self._rules = rules._replace(block=max(LEAST_BLOCK, rules.block))
        block, channels = self._rules.block, len(peers)
        self._channels = np.zeros(channels, _CHANNEL)
        self._channels["limit"] = self._channels["quantum"] = np.inf
        self._channels["last"] = self._channels["centre"] = np.nan
        self._channels["least"] = _LEAST_MICROVOLTS / microvolts
        self._channels["most"] = _MOST_MICROVOLTS / microvolts
        self._peers = peers
        self._blocks = np.zeros((channels, block))
        self._lost = np.zeros((channels, -(-rules.window // block)), np.int64)
        self._basis = _mains_basis(block, rules.rate)
        self._sorted = np.empty((2, channels))
        self._seen = 0

    def push(self, raw: Floats, filtered: Floats) -> Judged:
        judged = Judged(np.empty_like(filtered), *np.empty((2, *filtered.shape), np.uint8))
        state = self._channels, self._peers, self._blocks, self._lost, self._basis, self._sorted
        _run(raw, filtered, self._seen, self._rules, *state, *judged)
        self._seen += raw.shape[1]
        return judged


def _mains_basis(block: int, rate: float) -> Floats:
    """Samples by 4: orthonormal waves, without a mean, that span 50 and 60 Hz where they exist."""
    phases = [2 * np.pi * hz * np.arange(block) / rate for hz in (50, 60) if hz < 0.49 * rate]
    waves = [np.ones(block), *(wave(phase) for phase in phases for wave in (np.sin, np.cos))]
    basis = np.zeros((block, 4))
    basis[:, : len(waves) - 1] = np.linalg.qr(np.transpose(waves))[0][:, 1:]
    return basis


@inline
def _flag(state: Records, reason: int, now: int, rules: QualityRules) -> None:
    """Mask at least until the next block is judged, and void each window that holds this."""
    # Clipping, hum and the step to a flat line are large too, and say more than "artefact".
    if reason != ARTEFACT or now >= state.masked_until:
        state.reason = reason
    settling = rules.settling if reason == ARTEFACT else 0
    state.masked_until = max(state.masked_until, now + rules.block + 1 + settling)
    state.null_until = max(state.null_until, now + rules.window + rules.block + settling)


@inline
def _spoil(state: Records, reason: int, now: int, rules: QualityRules) -> None:
    if reason != ARTEFACT or now >= state.spoilt_until:
        state.spoilt_by = reason
    settling = rules.settling if reason == ARTEFACT else 0
    if reason == FLAT:  # a dead line that flickers now and then must not pass for suppression
        settling = _FLAT_BLOCKS * rules.block
    state.spoilt_until = max(state.spoilt_until, now + 1 + settling)


@kernel
def _run(
    raw: Floats,
    filtered: Floats,
    seen: int,
    rules: QualityRules,
    channels: Records,
    peers: Bools,
    blocks: Floats,
    lost: Ints,
    basis: Floats,
    ordered: Floats,
    masked: Floats,
    reasons: Codes,
    spoilt: Codes,
) -> None:
    start = 0
    while start < raw.shape[1]:
        filled = (seen + start) % rules.block
        stop = min(raw.shape[1], start + rules.block - filled)
        for c in range(len(raw)):
            rows = raw[c, start:stop], filtered[c, start:stop], blocks[c, filled:]
            out = masked[c, start:stop], reasons[c, start:stop], spoilt[c, start:stop]
            _follow(*rows, seen + start, channels[c], rules, *out)
        if (seen + stop) % rules.block == 0:
            for c in range(len(raw)):
                _measure(blocks[c], basis, channels[c])
            _compare(channels, peers, lost, seen + stop, rules, ordered)
            for c in range(len(raw)):
                if seen + stop <= channels[c].null_until:
                    reasons[c, stop - 1] = channels[c].reason
        start = stop


@helper
def _follow(
    raw: Floats,
    filtered: Floats,
    block: Floats,
    first: int,
    state: Records,
    rules: QualityRules,
    masked: Floats,
    reasons: Codes,
    spoilt: Codes,
) -> None:
    last, run, total, energy = state.last, state.run, state.total, state.energy
    centre, limit, known, lost = state.centre, state.limit, state.known, state.lost
    for i in range(len(raw)):
        value, now = filtered[i], first + i
        if value == value:
            centre = centre if centre == centre else value
            total, energy, known = total + value, energy + (value - centre) ** 2, known + 1
            run, last = run + 1 if raw[i] == last else 0, raw[i]
            if run >= rules.block:
                _flag(state, FLAT, now, rules)
                _spoil(state, FLAT, now, rules)
            elif energy > limit:
                _flag(state, ARTEFACT, now, rules)
                if not energy < rules.block * state.most**2:
                    _spoil(state, ARTEFACT, now, rules)
        else:
            state.lost_until = now + rules.span
        block[i] = last
        lost += now < state.lost_until
        masked[i] = value if now >= state.masked_until else np.nan
        reasons[i] = GOOD if now >= state.null_until else state.reason
        spoilt[i] = GOOD if now >= state.spoilt_until else state.spoilt_by
    state.last, state.run, state.total, state.energy = last, run, total, energy
    state.centre, state.known, state.lost = centre, known, lost


@inline
def _rail(rail: Floats, extreme: float, resting: bool) -> float:
    """How often the signal has now rested at this extreme without ever passing it in between."""
    if extreme > rail[0] or (resting and extreme != rail[0]):
        rail[0], rail[1] = extreme, 0
    rail[1] += resting
    return float(rail[1] * resting)


@helper
def _measure(block: Floats, basis: Floats, state: Records) -> None:
    """Judge a raw block by itself: its range, its extremes and its share of mains."""
    count, origin = len(block), block[0]
    low, high, quantum = origin, origin, state.quantum
    total = squares = sin50 = cos50 = sin60 = cos60 = 0.0
    for i in range(1, count):
        value, step = block[i], abs(block[i] - block[unsigned(i - 1)])
        low, high = value if value < low else low, value if value > high else high
        quantum = step if (step > 0) & (step < quantum) else quantum
        value -= origin
        total, squares = total + value, squares + value * value
        sin50, cos50 = sin50 + value * basis[i, 0], cos50 + value * basis[i, 1]
        sin60, cos60 = sin60 + value * basis[i, 2], cos60 + value * basis[i, 3]
    hum = sin50 * sin50 + cos50 * cos50 + sin60 * sin60 + cos60 * cos60
    state.hum, state.quantum = math.sqrt(hum / count), quantum
    state.rest = math.sqrt(max(0.0, squares - total * total / count - hum) / count)
    state.level = math.sqrt(state.energy / state.known)
    state.verdict = GOOD
    if 10 * state.known < 9 * count or origin != origin:
        state.level = np.nan  # too little to judge; the count of lost vectors covers it
    elif high - low <= 2.5 * quantum:
        state.verdict = FLAT
    elif high - low > 32 * quantum:  # a coarser signal rests at its extremes by chance
        extreme = 0
        for i in range(count):
            extreme += (block[i] == low) | (block[i] == high)
        at_top = at_bottom = False
        for i in range(2, count if 10 * extreme >= count else 0):
            resting = block[i] == block[i - 1] == block[i - 2]
            at_top |= resting and block[i] == high
            at_bottom |= resting and block[i] == low
        heavy = (at_top or at_bottom) and 4 * extreme >= max(count, 40)
        hits = max(_rail(state.top, high, at_top), _rail(state.bottom, -low, at_bottom))
        if heavy or hits >= _RAIL_HITS:
            state.verdict = CLIPPED


@inline
def _insert(ordered: Floats, count: int, value: float) -> None:
    while count and ordered[count - 1] > value:
        ordered[count] = ordered[count - 1]
        count -= 1
    ordered[count] = value


@helper
def _compare(
    channels: Records, peers: Bools, lost: Ints, now: int, rules: QualityRules, ordered: Floats
) -> None:
    """Judge each channel's block against the channel's past and against its peers."""
    count = 0
    for c in range(0, len(channels), 1 + len(channels) // 64):  # a sample is enough
        state = channels[c]
        if peers[c] and state.verdict == GOOD and state.level > 0 and now > state.masked_until:
            _insert(ordered[0], count, state.level)
            _insert(ordered[1], count, state.hum)
            count += 1
    for c in range(len(channels)):
        state = channels[c]
        among = count + (now <= state.masked_until) if peers[c] else 0
        level = ordered[0, count // 2] if among >= 3 else np.nan
        hum = ordered[1, (count - 1) // 2] if among >= 2 else np.nan
        verdict = _verdict(state, level, hum, rules)
        slot = now // rules.block % lost.shape[1]
        state.lost_in_window += state.lost - lost[c, slot]
        lost[c, slot] = state.lost
        # A verdict from the block's own shape always holds; one from its level may not.
        is_certain = state.verdict != GOOD or verdict == MAINS
        if state.level < state.least or state.rest < state.least <= state.level:
            _spoil(state, FLAT, now, rules)
        elif verdict != GOOD and (is_certain or not state.level < state.most):
            _spoil(state, verdict, now, rules)
        if verdict != GOOD:
            _flag(state, verdict, now, rules)
        elif state.lost_in_window > _MOST_VECTORS_LOST * rules.window:
            state.reason, state.null_until = MISSING, max(state.null_until, now + rules.block + 1)
        if now > state.masked_until and state.level > 0:
            state.good += 1
            share = max(1 / state.good, rules.block / (_MEMORY_SECONDS * rules.rate))
            state.log_level += share * (math.log(state.level) - state.log_level)
            state.log_hum += share * (math.log(state.hum + 1e-3 * state.level) - state.log_hum)
        usual = math.exp(state.log_level) if state.good else np.inf
        state.limit = rules.block * (rules.artefact * usual) ** 2
        state.centre = state.total / state.known
        state.total, state.energy, state.known, state.lost = 0.0, 0.0, 0, 0


@inline
def _verdict(state: Records, peer_level: float, peer_hum: float, rules: QualityRules) -> int:
    level, hum, ratio = state.level, state.hum, rules.artefact
    if level != level:
        return GOOD
    own_level = math.exp(state.log_level) if state.good else np.nan
    own_hum = math.exp(state.log_hum) if state.good else np.nan
    if state.verdict == FLAT and state.run < rules.block // 2 and level > 3 * peer_level:
        return CLIPPED  # it swings from rail to rail
    if state.verdict != GOOD:
        return int(state.verdict)
    stands_out = hum > _HUM_STANDS_OUT * own_hum or hum > _HUM_STANDS_OUT * peer_hum
    humming = hum > (_HUM_DOMINATES if stands_out else rules.mains) * state.rest
    state.humming = state.humming + 1 if humming else 0
    if state.humming > 1:
        return MAINS
    if level > ratio * peer_level or level * ratio * _FAINT < peer_level:
        return ARTEFACT if level > peer_level else FLAT
    if not (level > ratio * own_level or level * ratio * _FAINT < own_level):
        state.departed = 0
        return GOOD
    # A lasting new level that the peers do not contradict is a new gain, or the first real signal.
    state.departed += 1
    if state.departed > min(10 * state.good, _ADOPTION_SECONDS * rules.rate / rules.block):
        state.good = state.departed = 0
    return ARTEFACT if level > own_level else FLAT
