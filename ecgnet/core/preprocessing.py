"""From samples in any unit and at any rate to the network's input.

Time is counted in blocks: `block_size(fs)` input samples become exactly `BLOCK` network samples.
The network's rate is therefore within 1% of `RATE`, and positions map back without drift. Every
step has a finite reach, so a piece that starts on a block and has `REACH` more blocks on each side
comes out as it does inside the whole recording.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecgnet.core import spans
from ecgnet.core.recording import Samples
from ecgnet.core.spans import Spans

Floats = NDArray[np.float32]

RATE = 250
BLOCK = 256
REGION = 8  # network samples for which the head predicts one set of boxes
SCALE_REACH = 14
HOLD_REACH = 4
REACH = SCALE_REACH + HOLD_REACH + 7  # the rest: the peaks' pairing, the baseline and the gaps

DROPOUT_S = 0.02
"""Missing samples up to this long are interpolated. Longer stretches are gaps."""
CONSTANT_S = 2.0
"""A value that does not change for this long is a lead that came off, and so a gap."""

BASELINE_CELL = 32  # the baseline is estimated on means of this many samples
_KERNEL_TIMES_S = np.arange(-12, 13) * BASELINE_CELL / RATE
BASELINE_KERNEL = np.exp(-0.5 * (_KERNEL_TIMES_S / 0.5) ** 2).astype(np.float32)

COLLAPSE = 3  # a median this many times too small for the beats at hand is not theirs
_MAINS_HZ = (50, 60)
_MAINS_DRIFT_HZ = 0.6
HUM_SHARE = 0.2  # of a block's power. A heart puts under a hundredth near the mains frequencies


@dataclass(frozen=True)
class Prepared:
    """One lead, ready for the network.

    Attributes
    ----------
    signal
        Whole blocks of network samples; zero in gaps and after the end.
    scale
        At each block boundary, how much of the input's unit is 1 in `signal`.
    gaps, dropouts
        In input samples.
    """

    signal: Floats
    scale: Floats
    gaps: Spans
    dropouts: Spans


def block_size(fs: float) -> int:
    """Return how many input samples make one block."""
    return round(fs * BLOCK / RATE)


def prepare(samples: Samples, fs: float) -> Prepared:
    """Resample one lead, remove its baseline and hum, and divide it by its usual peak."""
    size = block_size(fs)
    blocks = -(-len(samples) // size)
    gaps, dropouts = find_gaps(samples, fs)
    present = spans.complement(gaps, len(samples))
    if not len(present):
        zeros = np.zeros(blocks * BLOCK, np.float32)
        return Prepared(zeros, np.ones(blocks + 1, np.float32), gaps, dropouts)

    filled = _fill(samples, gaps, dropouts, size, (blocks + 2) * size)
    if size != BLOCK:
        filled = soxr.resample(filled, size, BLOCK, quality="LQ")
    signal = filled[BLOCK : (blocks + 1) * BLOCK]
    valid = np.zeros(len(signal), np.float32)
    for start, stop in np.rint(present * (BLOCK / size)).astype(int):
        valid[start:stop] = 1
    signal *= valid
    half = BASELINE_CELL // 2
    signal -= _between(_baseline(signal, valid), BASELINE_CELL)[half:-half]
    signal *= valid
    _remove_hum(signal.reshape(-1, BLOCK), fs * BLOCK / size)
    signal *= valid
    scale = usual_peak(signal)
    signal /= _between(scale, BLOCK)
    return Prepared(signal, scale, gaps, dropouts)


def orient(samples: Samples, fs: float, signs: Sequence[int], final: bool) -> list[int]:
    """Return `signs` with each 0 settled, where these samples allow, as 1 or -1.

    A lead's sign turns its first eight seconds upright, so that inverting it changes no result.
    Unless `final`, a lead with less signal than that waits for later samples.
    """
    settled, wanted = list(signs), 8 * block_size(fs)
    for index in np.flatnonzero(np.equal(signs, 0)):
        lead = np.where(np.isfinite(samples[index]), samples[index], np.nan)
        moves = np.abs(np.diff(lead, append=np.nan)) > 0
        opening = lead[moves.argmax() :][:wanted]
        if moves.any() and (final or len(opening) == wanted):
            settled[index] = int(np.sign((prepare(opening, fs).signal ** 3).sum()))
    return settled


def usual_peak(signal: Floats) -> Floats:
    """Return, at each block boundary, the 30 s running median of 2 s peak magnitudes.

    Where a long standstill pulls the median down, the beats beside it keep the scale that they had.
    """
    peaks = np.pad(np.abs(signal).reshape(-1, BLOCK).max(axis=1), 1)
    own = np.maximum(peaks[:-1], peaks[1:])
    peaks = np.pad(own, SCALE_REACH)
    ranked = np.sort(sliding_window_view(peaks, 2 * SCALE_REACH + 1), axis=1)
    empty = (ranked == 0).sum(axis=1)  # gaps and the outside, which sort first
    middle = np.minimum((empty + ranked.shape[1]) // 2, ranked.shape[1] - 1)
    median = ranked[np.arange(len(ranked)), middle]
    nearby = sliding_window_view(np.pad(median, HOLD_REACH), 2 * HOLD_REACH + 1).max(axis=1)
    held = np.minimum(own, nearby)
    median = np.where(held > COLLAPSE * median, held, median)
    return np.where(median > 0, median, np.float32(1))


def find_gaps(samples: Samples, fs: float) -> tuple[Spans, Spans]:
    """Return a lead's gaps and dropouts. With no sample left to go by, all of it is one gap."""
    finite = np.isfinite(samples)
    missing = spans.as_spans() if finite.all() else spans.runs(~finite)
    brief = missing[:, 1] - missing[:, 0] <= DROPOUT_S * fs
    gaps = [missing[~brief]]

    shortest = min(round(CONSTANT_S * fs), len(samples))
    probes = samples[:: max(shortest // 10, 1)]
    alike = spans.runs(probes[1:] == probes[:-1])
    # Constant stretches are rare, so the probes spare most leads a look at every sample.
    if (alike[:, 1] - alike[:, 0] >= min(8, len(probes) - 1)).any():
        steady = spans.runs(samples[1:] == samples[:-1]) + np.array([0, 1])
        gaps.append(steady[steady[:, 1] - steady[:, 0] >= shortest])
    merged, dropouts = spans.merge(np.vstack(gaps)), missing[brief]
    if spans.total(merged) + spans.total(dropouts) == len(samples):
        return spans.as_spans([0, len(samples)]), spans.as_spans()
    return merged, dropouts


def _fill(samples: Samples, gaps: Spans, dropouts: Spans, lead_in: int, length: int) -> Floats:
    """Return float32 samples with no holes, held level for `lead_in` before and up to `length`."""
    holes = spans.merge(np.vstack([gaps, dropouts]))
    first = holes[0, 1] if len(holes) and holes[0, 0] == 0 else 0
    filled = np.empty(length, np.float32)
    body = filled[lead_in : lead_in + len(samples)]
    # The offset goes first, in the input's precision: float32 could not hold it and the signal.
    np.subtract(samples, samples[first], out=body, casting="same_kind")
    for start, stop in holes:
        before = body[start - 1 if start else stop]
        after = body[stop] if stop < len(body) else before
        if stop - start <= lead_in * DROPOUT_S:
            body[start:stop] = np.linspace(before, after, stop - start + 2)[1:-1]
        else:
            body[start:stop] = before
            body[(start + stop) // 2 : stop] = after
    filled[:lead_in] = body[0]
    filled[lead_in + len(body) :] = body[-1]
    return filled


def _baseline(signal: Floats, valid: Floats) -> Samples:
    """Return the slow part of the valid samples, for each cell and one more on either side."""
    ones = np.ones(BASELINE_CELL, np.float32)
    sums = np.pad(signal.reshape(-1, BASELINE_CELL) @ ones, 1)
    counts = np.pad(valid.reshape(-1, BASELINE_CELL) @ ones, 1)

    def smooth(values: Samples) -> Samples:
        return np.correlate(np.pad(values, len(BASELINE_KERNEL) // 2), BASELINE_KERNEL)

    weight = np.maximum(smooth(counts), np.float32(1e-6))
    rough = smooth(sums) / weight
    # Smoothing what the first pass left over makes the cut as steep as a Butterworth's.
    return rough + smooth(sums - rough * counts) / weight


@lru_cache(maxsize=16)
def hum_basis(rate: float) -> Floats:
    """Return orthonormal columns that span any steady hum within one block."""
    hertz = np.add.outer(_MAINS_HZ, np.linspace(-_MAINS_DRIFT_HZ, _MAINS_DRIFT_HZ, 4)).ravel()
    phases = 2 * np.pi * np.outer(np.arange(BLOCK) / rate, hertz)
    return np.linalg.qr(np.hstack([np.sin(phases), np.cos(phases)]))[0].astype(np.float32)


def _remove_hum(blocks: Floats, rate: float) -> None:
    """Subtract mains hum, in place, from the blocks in which it is strong."""
    basis = hum_basis(rate)
    hum = blocks @ basis
    strong = np.vecdot(hum, hum) > HUM_SHARE * np.vecdot(blocks, blocks)
    blocks[strong] -= hum[strong] @ basis.T


def _between(knots: Samples, step: int) -> Floats:
    """Interpolate linearly, with `step` samples from each knot to the next."""
    share = np.arange(step, dtype=np.float32) / step
    return (np.column_stack([knots[:-1], knots[1:]]) @ np.stack([1 - share, share])).ravel()
